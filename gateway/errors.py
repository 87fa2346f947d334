"""The errors that are told to a user, without a traceback."""


class InputError(Exception):
    """A bad config, flag or input file. The text names the file, the key or line, and the mend."""


class Unavailable(Exception):
    """The venue has stopped acknowledging."""
