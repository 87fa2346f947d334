"""The config file: its tables, and errors that say how to mend it."""
