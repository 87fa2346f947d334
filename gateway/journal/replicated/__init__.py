"""The journal in NATS JetStream: one primary writes a stream, and standbys follow it."""
