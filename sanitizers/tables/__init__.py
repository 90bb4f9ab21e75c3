"""The only door to a table's rows."""

from sanitizers.tables.public import PublicTable

__all__ = ["PublicTable"]
