"""`audit.check` and `audit.release`.

The result of `audit.check`.

The result of `audit.release`.
"""

import os
from typing import TYPE_CHECKING, Any, Unpack

from audit.bounds.interval import Interval
from audit.checks.fields import as_text
from audit.pipeline.run import run_check, run_release
from audit.policy.loading import PolicyLike
from audit.policy.settings import Settings, given
from audit.queries.answers import count_rows
from audit.queries.selection import Selection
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
        """One row for each check."""
        import pandas as pd

        return pd.DataFrame(self.to_dict()["checks"], columns=list(_FRAME_COLUMNS))

    def render(self, format: str = "terminal") -> str:
        """The report as text, in any format that `--format` takes."""
        if format not in FORMATS:
            raise InputError(f"There is no format {format!r}. {suggestion(format, FORMATS)}")
        return render(self._findings, format)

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
        return cls(release_file.load(file_path(path, "the release")))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the file whole, or not at all."""
        target = file_path(path, "the release")
        require_writable(target)
        write_atomically(target, release_file.to_text(self._measurements))

    @property
    def digest(self) -> str:
        """The SHA-256 that reports on this release record."""
        return self._measurements.digest

    @property
    def columns(self) -> tuple[str, ...]:
        return self._measurements.columns

    def count(
        self,
        column: str,
        *,
        equals: object = None,
        between: tuple[object, object] | None = None,
        confidence: float = 0.95,
    ) -> Interval:
        """The rows where `column` equals a value, or lies between two (both included)."""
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
    """A release as the rest of the package knows it; anything else as it is."""
    return source._measurements if isinstance(source, Release) else source


def check(
    source: object,
    policy: PolicyLike = None,
    *,
    against: object = None,
    **settings: Unpack[Settings],
) -> Report:
    """Release `source` (or reuse its stored release), test it, and report.

    `source` and `against` are each a path, a database URL, a pandas, Arrow or Spark table, or a
    release. `policy` is the path of a TOML file or a dict of the same shape. `settings` are the
    flags of `audit check`; `ledger=False` keeps no record, for simulations on public data.

    Raises `InputError` or `BudgetError`, in which case nothing was spent.
    """
    return Report(run_check(unwrapped(source), policy, unwrapped(against), given(settings)))


def release(
    source: object,
    policy: PolicyLike = None,
    *,
    against: object = None,
    **settings: Unpack[Settings],
) -> Release:
    """The release that `check` uses with the same arguments. `against` is not charged."""
    return Release(
        run_release(unwrapped(source), policy, unwrapped(against), given(settings)).release
    )
