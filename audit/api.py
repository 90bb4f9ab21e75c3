"""The Python API: `check` and `release`, and the `Report` and `Release` that they return."""

import os
from typing import TYPE_CHECKING, Any, Unpack

from audit.bounds.interval import Interval
from audit.checks.fields import as_text
from audit.oracles.release import ReleaseOracle
from audit.oracles.selection import Selection, is_own_bin
from audit.pipeline.run import run_check, run_release
from audit.policy.loading import PolicyLike
from audit.policy.settings import Settings, given
from audit.queries.answers import count_rows, oracles_of
from reports.formats import FORMATS, render
from reports.model import Findings, Verdict
from sanitizers.errors import InputError
from sanitizers.model import release_file
from sanitizers.model.files import file_path, require_writable, write_atomically
from sanitizers.model.names import suggestion
from sanitizers.model.release import Release as Measurements

if TYPE_CHECKING:
    import pandas as pd

_FRAME_COLUMNS = (
    *("name", "kind", "columns", "cells", "estimate", "low", "high"),
    *("min", "max", "verdict", "gate", "method"),
)


class Report:
    """Verdicts and noisy figures. It is as safe to share as the release that it came from."""

    def __init__(self, findings: Findings) -> None:
        self._findings = findings

    @property
    def verdict(self) -> Verdict:
        """The worst among the gating checks: pass, fail or inconclusive."""
        return self._findings.verdict

    def to_dict(self) -> dict[str, Any]:
        """What `--format json` prints."""
        return self._findings.model_dump(mode="json")

    def to_frame(self) -> "pd.DataFrame":
        """A pandas DataFrame with one row for each check: its interval, limits and verdict."""
        import pandas as pd

        return pd.DataFrame(self.to_dict()["checks"], columns=list(_FRAME_COLUMNS))

    def render(self, format: str = "terminal", *, details: bool = False) -> str:
        """The report as text.

        Args:
            format: "terminal", "json", "junit", "markdown" or "html".
            details: Also show what a long report leaves out, as `--details` does.
        """
        if format not in FORMATS:
            raise InputError(f"There is no format {format!r}. {suggestion(format, FORMATS)}")
        return render(self._findings, format, details=details)

    def __bool__(self) -> bool:
        """True for a pass alone, so that `assert audit.check(...)` can fail."""
        return self.verdict == "pass"

    def __str__(self) -> str:
        return self.render()

    def __repr__(self) -> str:
        return f"<audit.Report: {self.verdict}, {len(self._findings.checks)} checks>"


class Release:
    """Noisy counts of a table: immutable, safe to hand over, and free to check or query."""

    def __init__(self, measurements: Measurements) -> None:
        self._measurements = measurements

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Release":
        """Read a release file.

        Args:
            path: A file that `save` or `audit release` wrote. It may be gzipped.

        Raises:
            InputError: The file is unreadable, damaged, or of a newer format.
        """
        return cls(release_file.load(file_path(path, "the release")))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the release as JSON. The file is written whole, or not at all.

        Args:
            path: Where to write it.
        """
        target = file_path(path, "the release")
        require_writable(target)
        write_atomically(target, release_file.to_text(self._measurements))

    @property
    def digest(self) -> str:
        """The SHA-256 that reports on this release record."""
        return self._measurements.digest

    @property
    def columns(self) -> tuple[str, ...]:
        """The names of the columns that it holds counts of."""
        return self._measurements.columns

    def oracle(self, *columns: str) -> ReleaseOracle:
        """The release as an oracle for `audit.testers`, which then answer about the private table.

        Args:
            *columns: One column, or several whose joint distribution was released.

        Returns:
            An oracle with `size`, `labels`, `sample`, `evaluate`, `interval_mass`, `gamma` and
            `uncertified_mass`. It is of the exact values if those were released, else of the bins.

        Raises:
            InputError: The release has no histogram of just these columns.
        """
        if not columns:
            raise InputError('Name the columns, as in release.oracle("age").')
        found = oracles_of(self._measurements, *columns)
        return min(found, key=lambda each: (not each.view.is_open, is_own_bin(each.view.axes[0])))

    def count(
        self,
        column: str,
        *,
        equals: object = None,
        between: tuple[object, object] | None = None,
        confidence: float = 0.95,
    ) -> Interval:
        """How many rows of the private table have a value, or lie in a range.

        Args:
            column: A column that the release holds on its own.
            equals: A value, or "(missing)".
            between: The two ends of a range, both included. The column must be ordered.
            confidence: The probability that the interval holds the true count.

        Returns:
            An interval, with `estimate`, `low` and `high`.

        Raises:
            InputError: The release cannot answer, or not just one of the two selections is given.
        """
        if (equals is None) == (between is None):
            raise InputError("Give either `equals` or `between`.")
        if between is None:
            selection = Selection(equals=str(as_text(equals)))
        else:
            selection = Selection(between=(str(as_text(between[0])), str(as_text(between[1]))))
        return count_rows(self._measurements, column, selection, confidence).rows

    def __repr__(self) -> str:
        return f"<audit.Release of {self._measurements.source!r}: {self.digest[:12]}>"


def unwrapped(source: object) -> object:
    """The stored model inside a public `Release`. Any other source is returned as it is."""
    return source._measurements if isinstance(source, Release) else source


def check(
    source: object,
    policy: PolicyLike = None,
    *,
    against: object = None,
    **settings: Unpack[Settings],
) -> Report:
    """Release `source` (or reuse its stored release), test it, and report.

    Args:
        source: A path, a database URL, a pandas, Arrow or Spark table, or a `Release`.
        policy: The path of a TOML file, or a dict of the same shape. None profiles each column.
        against: A second table or release to compare with, in any form that `source` takes.
        **settings: The flags of `audit check`, such as `epsilon=0.5` or `ignore=["id"]`.
            `ledger=False` keeps no record and reuses nothing, for simulations on public data.
            `method="sample"` tests by sampling, as the paper does.

    Returns:
        The verdicts, with their noisy figures.

    Raises:
        InputError: The policy, a setting or a table is at fault. Nothing was spent.
        BudgetError: The run would pass the dataset's cap. Nothing was spent.
    """
    return Report(run_check(unwrapped(source), policy, unwrapped(against), given(settings)))


def release(
    source: object,
    policy: PolicyLike = None,
    *,
    against: object = None,
    **settings: Unpack[Settings],
) -> Release:
    """Make the release that `check` uses with the same arguments, or reuse the stored one.

    The arguments and errors are those of `check`. `against` only lends its cells, and is not
    charged.

    Returns:
        The noisy counts, with the policy's checks.
    """
    return Release(
        run_release(unwrapped(source), policy, unwrapped(against), given(settings)).release
    )
