"""The listeners: wire messages to commands, events to wire messages."""
