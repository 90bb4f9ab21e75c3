"""What every source provides. `Counts` are true counts: they never leave this package."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from sanitizers.model.axes import VotingAxis
from sanitizers.model.view import Key, View

IntArray = NDArray[np.int64]

# Takes a message for the curator. It goes to stderr and never into a release or a report.
Notify = Callable[[str], None]


@dataclass(frozen=True)
class Unit:
    """Keep at most `max_rows` rows for each value of `column`; drop rows that have none.

    `engines.unit_rank` defines which rows are kept.
    """

    column: str
    max_rows: int
    # The columns whose values choose the kept rows, whether or not a view has them.
    # None: every scanned column does, and both they and the ids are taken as written.
    ranked_by: tuple[str, ...] | None = None
    # Take the ids as written even with `ranked_by`, so that 1 and 1.0 are two units.
    exact_ids: bool = False


@dataclass(frozen=True)
class ScanRequest:
    """All that will be asked of one pass over the table."""

    views: tuple[View, ...]
    unit: Unit | None = None
    # Views on which `Counts.rare_rows` will be called; a subset of `views`.
    rare_views: tuple[View, ...] = ()


@dataclass(frozen=True)
class Sizes:
    """A count of counts: `times[i]` things have exactly `sizes[i]` rows. Sizes rise, from 1 up."""

    sizes: IntArray
    times: IntArray


class Counts(Protocol):
    """True counts of one snapshot of a table, after contribution bounding.

    A `view` is one that was requested, with each `spelling=None` replaced by any spelling.
    In addition, a column that was requested as a lone, ungrouped `OpenAxis` answers `dense`
    and `vote` for any lone declared axis, so that bins can be chosen after the scan.
    """

    @property
    def rows(self) -> int:
        """The number of rows that were kept."""

    @property
    def rows_without_unit(self) -> int:
        """Rows that were dropped because they have no unit id; 0 if no unit was requested."""

    @property
    def fingerprint(self) -> str:
        """Equal for equal content. For the ledger alone."""

    def group_rows(self, view: View) -> IntArray:
        """Rows in each group; shape (groups,). Rows that a `Grouping` filters out are in none."""

    def missing_rows(self, view: View) -> IntArray:
        """Rows in `view.missing_key`; shape (groups,)."""

    def pooled_rows(self, view: View) -> IntArray:
        """Rows in a `pooled` cell of at least one declared axis of `view.axes`; shape (groups,)."""

    def null_like_rows(self, view: View) -> IntArray:
        """Rows whose text on an open axis is in `NULL_LIKE`, in any letter case; shape (groups,).

        A text that is listed in `missing` is missing, and so is not counted here.
        """

    def dense(self, view: View) -> IntArray:
        """Rows in every cell of a view that is not open; shape (groups, size)."""

    def frequent(self, view: View, more_than: int) -> Sequence[dict[Key, int]]:
        """For each group, the cells with more than `more_than` rows, less the missing one."""

    def cell_sizes(self, view: View) -> Sequence[Sizes]:
        """For each group, the sizes of the non-empty cells, less the missing one.

        Works for declared views too, also ones whose `size` is far too large to list.
        """

    def rare_rows(self, view: View, k: int) -> IntArray:
        """Rows in non-missing cells held by fewer than `k` distinct units; shape (groups,)."""

    def vote(self, axis: VotingAxis) -> int:
        """Rows readable only as point (or dmy), less rows readable only as comma (or mdy)."""

    def unit_sizes(self) -> Sizes:
        """Rows per unit before bounding."""


class Source(Protocol):
    """An opened table. Opening reads the header and the structure, which are public."""

    @property
    def label(self) -> str:
        """A name for reports and messages: no folder, no password."""

    @property
    def identity(self) -> str:
        """The ledger's default dataset name: the canonical path, or a DataFrame's header."""

    @property
    def header(self) -> tuple[str, ...]:
        """Tidied column names. They may be empty or repeat; see `names.find_column`."""

    @property
    def hints_decimal_comma(self) -> bool:
        """Whether the structure (a semicolon separator) makes `1.234` doubtful."""

    def scan(self, request: ScanRequest) -> Counts:
        """Read the whole table once.

        Args:
            request: The views to count, and any unit whose rows are to be bounded.

        Returns:
            The true counts of one snapshot of the table.

        Raises:
            InputError: The table is damaged. That must show here, before anything is spent.
        """
