"""Does the table match a public reference, or does each group match the whole or another?"""

from collections.abc import Callable
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from audit.checks.base import CheckContext, ResolvedReference
from audit.checks.count_column import count_column
from audit.checks.distance import DistanceCheck
from audit.checks.fields import as_text, path_as_text
from audit.checks.reference import BENFORD, from_weights
from audit.checks.reference_filter import FilteredPublicTable
from audit.checks.reference_table import read_reference
from audit.oracles.groups import series
from audit.oracles.release import ReleaseOracle, required
from audit.testers.comparison import Reference
from audit.wording import in_words
from sanitizers.errors import InputError
from sanitizers.model.axes import DigitAxis, IntegerAxis, NumberAxis, OrderedAxis
from sanitizers.model.names import matches
from sanitizers.model.view import View
from sanitizers.tables import PublicTable, public_rows

# The references that are rows of the table itself, as a sentence names them.
_OWN_ROWS = {
    "overall": "the whole table",
    "previous": "the previous group",
    "first": "the first group",
}
REFERENCE_WORDS = ("benford", *_OWN_ROWS)


def _as_written(reference: Any) -> Any:
    reference = path_as_text(reference)
    if hasattr(reference, "items"):
        written = {as_text(value): _as_written(weight) for value, weight in reference.items()}
        if len(written) < len(reference):
            raise ValueError("it lists one value twice. Give each value one weight")
        return written
    return reference.tolist() if hasattr(reference, "tolist") else reference


def _column_or_false(weights: Any) -> Any:
    if not (weights is None or weights is False or isinstance(weights, str)):
        raise ValueError("it must be the name of the reference table's column of counts, or false")
    return weights


Weights = Annotated[
    str | Literal[False] | None,
    BeforeValidator(_column_or_false),
    Field(
        description="The reference table's column of counts or shares; false for one row a line."
    ),
]
WEIGHTS_NEED_A_TABLE = "`weights` is for a `reference` that is a table's path. Leave it out"


class Identity(DistanceCheck):
    """The distance from weights, a public table, "benford", "overall", "previous" or "first"."""

    kind: Literal["identity"]
    reference: Annotated[str | list[Any] | dict[str, Any], BeforeValidator(_as_written)]
    weights: Weights = None

    @model_validator(mode="after")
    def _validate(self) -> Self:
        if self.reference == "overall" and self.by is None:
            raise ValueError('reference = "overall" compares groups with the whole. Add `by`')
        if self._is_windowed and self.by is None:
            raise ValueError(
                f'reference = "{self.reference}" compares groups with one another. Add `by`, with '
                "a declared date, integer or number column"
            )
        if self.reference == "benford" and len(self.column_names) > 1:
            raise ValueError("Benford's law is about one column. Write a check for each")
        if self.weights is not None and self.public_table is None:
            raise ValueError(WEIGHTS_NEED_A_TABLE)
        return self

    @property
    def public_table(self) -> str | None:
        named = isinstance(self.reference, str) and self.reference not in REFERENCE_WORDS
        return str(self.reference) if named else None

    @property
    def _is_windowed(self) -> bool:
        return self.reference in ("previous", "first")

    def comparisons(self, view: View) -> dict[int, int | None]:
        if self.reference == "previous":
            return {later: earlier for run in series(view) for earlier, later in pairwise(run)}
        if self.reference == "first":
            return {later: run[0] for run in series(view) for later in run[1:]}
        return super().comparisons(view)

    def resolve_reference(
        self, view: View, read_public: Callable[[str], PublicTable]
    ) -> ResolvedReference:
        if self.public_table is not None:
            table = read_public(self.public_table)
            where = [each for each in view.where if matches(each.axis.column, table.header)]
            kept = FilteredPublicTable(table, where) if where else table
            asked = self.weights
            if where and asked is None:
                # A few kept lines could pass for counts, so the whole table says what it is.
                guess = count_column(table, view, public_rows(table, view))
                is_weight = guess and not matches(guess, [each.axis.column for each in where])
                asked = guess if is_weight else False
            weights, note = read_reference(kept, view, asked, is_guess=self.weights is None)
            if where:
                columns = in_words(list(dict.fromkeys(each.axis.column for each in where)))
                filtered = f"The reference {table.label} is filtered by `where` on {columns}."
                note = f"{note} {filtered}" if note else filtered
            check = self.model_copy(update={"reference": weights, "weights": None})
            return ResolvedReference(check, from_weights(view, weights), table, note)
        if isinstance(self.reference, str):
            return ResolvedReference(self, BENFORD if self.reference == "benford" else None)
        return ResolvedReference(self, from_weights(view, self.reference))

    def views(self, view: View) -> tuple[View, ...]:
        if self.reference == "benford":
            (axis,) = view.axes
            spelling = axis.spelling if isinstance(axis, IntegerAxis | NumberAxis) else None
            marked = spelling if spelling in ("point", "comma") else "unknown"
            view = View(axes=(DigitAxis(column=axis.column, spelling=marked),), by=view.by)
        if self.reference == "overall" and view.is_open:
            raise InputError(
                'reference = "overall" is over declared cells. Declare each of its columns under '
                "[columns], with `values` or a `range`."
            )
        if self._is_windowed:
            self._require_a_series(view)
        return super().views(view)

    def _require_a_series(self, view: View) -> None:
        if sum(isinstance(axis, OrderedAxis) for axis in view.group_axes) != 1:
            raise InputError(
                f'reference = "{self.reference}" needs groups that have one order. In `by`, name '
                "exactly one column that is declared as a date, integer or number."
            )
        if not self.comparisons(view):
            raise InputError(
                f'reference = "{self.reference}" needs two groups or more. Widen the `range` of '
                "the column in `by`, or give it shorter periods or more bins."
            )

    def describe(self, columns: str) -> str:
        if self.reference == "benford":
            return self.distance_of(f"the first digits of {columns}") + " from Benford's law"
        other = _OWN_ROWS.get(str(self.reference), "the reference")
        if self.where and self.reference == "overall":
            other = "all groups together"
        return f"{self.distance_of(columns)} from {other}"

    def compared_with(self, context: CheckContext) -> ReleaseOracle | Reference:
        if self._is_windowed:
            return required(context.other)
        is_overall = self.reference == "overall"
        return context.oracle.whole_table if is_overall else required(context.reference)
