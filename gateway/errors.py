"""The one error that the command line prints without a traceback."""


class InputError(Exception):
    """A bad config, flag or input file. The text names the file, the key or line, and the mend."""
