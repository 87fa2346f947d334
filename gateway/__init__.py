"""The venue. Internal: the public interface is the command, the config, the wire, HTTP and the test kit."""
