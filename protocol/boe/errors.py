"""The two ways in which bytes fail to be a message."""


class MalformedError(ValueError):
    """The bytes do not fit the protocol, so nothing after them can be trusted either."""


class BitNotAllowedError(MalformedError):
    """A bitfield names a field that this message does not have. The frame's length is still good."""
