"""File formats and in-memory tables, each read into columns of text."""
