"""`audit plan`."""

import json
from pathlib import Path
from typing import Annotated

from typer import Option

from audit.cli import options as o
from audit.cli.streams import aligned, emit, say

_ASSUMPTIONS = {
    "parity": "Parity supposes equal groups with rates of 20%. A smaller group or rate is wider.",
    "closeness": "Closeness supposes two tables. Against a release file it may be wider.",
    "fidelity": "Fidelity supposes the rows of both sides. Against a release file it is far wider.",
}


def plan(
    policy: Annotated[Path, Option(metavar="FILE", help="The policy, a TOML file.")],
    rows: Annotated[int, Option(metavar="N", min=1, max=10**12, help="About how many rows.")],
    epsilon: o.Epsilon = None,
    delta: o.Delta = None,
    confidence: o.Confidence = None,
    unit: o.Unit = None,
    max_rows: o.MaxRows = None,
    format_name: o.PlainFormat = "terminal",
) -> None:
    """Forecast each check's precision. Reads no data.

    Shows the expected width of each interval, and the epsilon at which it would be narrow enough
    to decide most tables. With `runs` in the policy, that is the `budget` for all of them.
    """
    settings = o.settings_among(locals())
    from dataclasses import asdict

    from audit.cli.progress import progress
    from audit.pipeline.forecast import forecast
    from reports.text import figure

    with progress():
        result = forecast(policy, rows, settings)
    if format_name == "json":
        emit(json.dumps({"format": 1, **asdict(result)}, indent=2) + "\n")
        return
    lines = [
        (
            check.name,
            figure(check.width, check.measure),
            figure(check.wanted_width, check.measure),
            "out of reach" if check.epsilon_needed is None else f"{check.epsilon_needed:g}",
        )
        for check in result.checks
    ]
    spend, needed, scope = f"at epsilon {result.epsilon:g}", "Epsilon needed", "the whole run"
    if result.runs:
        spend = (
            f"in each of {result.runs:,} runs, within a total epsilon of {result.epsilon:g}. "
            f"One run alone has epsilon {result.run_epsilon:.3g}"
        )
        needed, scope = "Budget needed", "all the runs"
    kinds = {check.kind for check in result.checks}
    assumptions = [text for kind, text in _ASSUMPTIONS.items() if kind in kinds]
    say(
        f"For about {rows:,} rows {spend} ({result.mechanism.title()} noise):",
        "",
        *aligned([("Check", "Expected width", "Wanted width", needed), *lines]),
        "",
        "A check is decided when its true value is further from the limit than its width.",
        "The wanted width is its `tolerance`, or else a part of its limit. The epsilon is",
        f"for {scope}. These are forecasts on a typical table, and vary a little.",
        *assumptions,
    )
