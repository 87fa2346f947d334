"""What is stored, and how a venue comes back from it."""
