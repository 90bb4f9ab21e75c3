"""The policy file: what to protect, how to read it, and what to check."""
