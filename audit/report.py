"""The result of `audit.check`."""

from typing import TYPE_CHECKING, Any

from reports.formats import FORMATS, render
from reports.model import Findings, Verdict
from sanitizers.errors import InputError
from sanitizers.names import suggestion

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
