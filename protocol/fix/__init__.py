"""FIX 4.2 and 4.4 for the acceptor's side: the message table, the codec and the session. The caller passes the time."""
