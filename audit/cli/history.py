"""`audit history`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from audit.cli import options as o
from audit.cli.exits import BY_VERDICT
from audit.cli.outputs import claimed, deliver, destinations
from audit.cli.streams import require_stdout


def history(
    policy: Annotated[Path, Option(metavar="FILE", help="The policy, a TOML file.")],
    dataset: Annotated[
        str | None,
        Option(metavar="NAME", help="As `audit budget` lists it. Default: the policy's."),
    ] = None,
    against: Annotated[
        str | None, Option(metavar="RELEASE", help="A release file to compare each one with.")
    ] = None,
    last: Annotated[
        int | None, Option(metavar="N", min=1, help="Only the latest N releases.")
    ] = None,
    details: Annotated[
        bool, Option("--details", help="List every release, and the whole disclosure card.")
    ] = False,
    formats: o.Formats = None,
    outputs: o.Outputs = None,
    confidence: Annotated[
        float | None,
        Option(metavar="C", help="That one release's intervals hold together. Default 0.95."),
    ] = None,
    ledger: o.Ledger = None,
) -> int:
    """Run a policy's checks on a dataset's stored releases, oldest first.

    It spends nothing, reads no private table, and leaves the ledger as it is.

    The exit code is the verdict of the latest release: 0 passed, 1 failed, 3 inconclusive.
    """
    arguments = dict(locals())
    with claimed(outputs or (), [against, dataset], policy, ledger) as policy_file:
        chosen = destinations(formats or (), outputs or ())
        require_stdout()
        from audit.cli.progress import progress
        from audit.pipeline.history import run_history

        with progress():
            findings = run_history(policy_file, against, o.settings_among(arguments), last)
        deliver(findings, chosen, details=details)
    return BY_VERDICT[findings.verdict]
