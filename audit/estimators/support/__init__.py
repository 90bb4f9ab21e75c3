"""The number of values, and the share of rows that hold rare ones."""
