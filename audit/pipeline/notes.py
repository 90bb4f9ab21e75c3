"""Signs, in a release, that the table may not have been read as its owner means it."""

import shlex
from collections import defaultdict
from collections.abc import Iterator, Sequence

from audit.doubts.unplaced import rows_of_column, undecided_spelling
from audit.oracles.labels import shows_its_column
from audit.oracles.selection import is_own_bin
from audit.wording import in_words
from reports.model import Check
from sanitizers.model.axes import OTHER, ChosenValuesAxis, DeclaredAxis, OrderedAxis
from sanitizers.model.plan import open_view
from sanitizers.model.pooled_cells import pooled, unmatched
from sanitizers.model.release import Release
from sanitizers.parsing.lookup import cells_of


def reading_notes(release: Release, checks: Sequence[Check]) -> list[str]:
    axes = dict.fromkeys(axis for released in release.views for axis in released.view.axes)
    reasons = {check.reason for check in checks}
    doubts = filter(None, (undecided_spelling(axis, release) for axis in axes))
    return [
        *(" ".join(d) for d in doubts if d[0] not in reasons),
        *_unread_cells(release),
        *_taken_for_ids(release, checks),
    ]


def _taken_for_ids(release: Release, checks: Sequence[Check]) -> list[str]:
    """A pass says little of rare texts that have no order, which is right only if they are ids."""
    passed = {c.columns for c in checks if c.kind == "closeness" and c.verdict == "pass"}
    columns = [
        axis.column
        for each in release.views
        if each.histogram
        and each.view.columns in passed
        and isinstance(axis := each.view.axes[0], ChosenValuesAxis)
        and each.histogram.counts[axis.position(OTHER)] > release.rows.counts[0] / 2
    ]
    if not columns:
        return []
    return [
        f"Most of {in_words(columns)} is rare text with no order, so only the shares of single "
        "values were compared. If it holds amounts, such as '50 kg', write them as plain numbers."
    ]


def _unread_cells(release: Release) -> Iterator[str]:
    columns_by_word: dict[str, list[str]] = defaultdict(list)
    noted: set[str] = set()  # Several checks may each count one column in cells of their own.
    for released in release.views:
        axis, *joint = released.view.axes
        if joint or released.view.by or not isinstance(axis, DeclaredAxis):
            continue
        if axis.column in noted or not shows_its_column(released):
            continue
        lost = unmatched if is_own_bin(axis) else pooled  # A share expects rows beside its bin.
        if word := _commonest_word(release, axis):
            columns_by_word[word].append(axis.column)
            noted.add(axis.column)
        elif (rows := rows_of_column(axis, release, lost)) and rows.is_certain:
            noted.add(axis.column)
            yield (
                f"About {rows.count:,} rows of {axis.column} fit none of its cells, and count "
                "as one value. Check its type and values, and any spelling of missing."
            )
    for word, columns in columns_by_word.items():
        yield (
            f"{word!r} is common in {in_words(columns)}, where it is in no bin. If it "
            f"means missing, add --missing {shlex.quote(word)}."
        )


def _commonest_word(release: Release, axis: DeclaredAxis) -> str | None:
    """The most frequent released value that the bins of `axis` cannot read."""
    exact = release.find(open_view(axis.column))
    if not (isinstance(axis, OrderedAxis) and exact and exact.frequent):
        return None
    texts = [str(value.key[0]) for value in exact.frequent.values[:10]]
    cells = zip(texts, cells_of(axis, texts), strict=True)
    return next((text for text, cell in cells if cell in axis.others), None)
