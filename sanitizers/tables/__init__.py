"""The only door to a table's rows."""
