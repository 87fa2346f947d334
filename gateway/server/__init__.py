"""A running venue: listeners, HTTP, logs, metrics and signals."""
