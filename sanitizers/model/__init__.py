"""What is public about a release: its cells, its plan and its stored form. No rows."""
