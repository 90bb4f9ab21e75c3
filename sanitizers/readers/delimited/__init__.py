"""Delimited text, such as CSV and TSV. Start at `table`, which uses the other modules."""
