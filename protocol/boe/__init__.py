"""Cboe's Binary Order Entry, version 2, for US equities and options. No sockets and no clock."""
