"""Wire protocols without I/O: bytes to messages and back, and the session state machines. Internal."""
