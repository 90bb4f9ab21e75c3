"""The formats that a report can take. A renderer is imported only when it is asked for."""

from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from reports.model import Findings

__all__ = ["FORMATS", "format_for", "render"]

# Each name is a module of this package with a function `render(findings, details) -> str`.
_SUFFIXES = {
    "terminal": ".txt",
    "json": ".json",
    "junit": ".xml",
    "markdown": ".md",
    "html": ".html",
}
FORMATS = tuple(_SUFFIXES)


def render(findings: "Findings", format_name: str, *, details: bool = False) -> str:
    """Render a report.

    Args:
        findings: The verdicts and noisy figures of a run.
        format_name: One of `FORMATS`.
        details: Add what a long report leaves out: the columns that passed, and more groups.

    Returns:
        Text that ends with a newline. Write it out as UTF-8.
    """
    if format_name not in FORMATS:
        raise ValueError(f"No format is named {format_name!r}. Choose from {', '.join(FORMATS)}.")
    text: str = import_module(f"reports.{format_name}").render(findings, details)
    return text


def format_for(path: Path) -> str | None:
    """The format that a file's suffix stands for, if any."""
    return next((name for name, end in _SUFFIXES.items() if end == path.suffix.lower()), None)
