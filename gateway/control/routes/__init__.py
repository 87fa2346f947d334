"""The API, a module for each subject. A handler defined in any of them is served under /api/v1."""
