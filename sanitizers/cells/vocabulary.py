"""What has been seen of one column, so that each text is cleaned and parsed once in a table."""

import threading

import pyarrow as pa

from sanitizers.cells.arrays import without_nulls
from sanitizers.cells.column import Column
from sanitizers.cells.short_texts import as_pairs, as_words
from sanitizers.cells.text_tables import HashTable, PairTable

_MOST_TEXTS = 1 << 16
# These two bound the memory that a wide table takes.
_MOST_TEXTS_IN_ALL_COLUMNS = 1 << 20
_MOST_COLUMNS_WITH_PAIR_TABLES = 256


class Vocabulary:
    """For one of `columns` columns.

    It starts again when the texts grow longer, and gives up for good if they prove too many.
    """

    def __init__(self, columns: int) -> None:
        self._capacity = min(_MOST_TEXTS, _MOST_TEXTS_IN_ALL_COLUMNS // columns)
        self._tries_pairs = columns <= _MOST_COLUMNS_WITH_PAIR_TABLES
        self._table: PairTable | HashTable | None = None
        self._given_up = False
        self._lock = threading.Lock()

    def column(self, cells: pa.Array) -> Column:
        """The same rows as `Column.of(cells)`. Safe to call from several threads."""
        with self._lock:
            passed_over = self._given_up or pa.types.is_dictionary(cells.type)
            numbered = None if passed_over else self._numbered(without_nulls(cells))
        return Column.of(cells) if numbered is None else numbered

    def _numbered(self, cells: pa.Array) -> Column | None:
        table = self._table
        may_pair = self._tries_pairs and not isinstance(table, HashTable)
        if may_pair and (pairs := as_pairs(cells)) is not None:
            table = table if isinstance(table, PairTable) else PairTable(self._capacity)
            numbers = table.numbers(cells, pairs)
        elif words := as_words(cells):
            if not isinstance(table, HashTable) or table.width < len(words):
                table = HashTable(self._capacity, len(words))
            numbers = table.numbers(cells, words)
        else:
            return None
        if numbers is None:
            self._table, self._given_up = None, True
            return None
        self._table = table
        return table.known.at(numbers)
