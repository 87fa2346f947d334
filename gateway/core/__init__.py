"""Commands in, events out: books, order handling and risk. No I/O and no clock."""
