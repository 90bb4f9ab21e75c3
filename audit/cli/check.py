"""`audit check`."""

from typing import Annotated, Literal

from typer import Option

from audit.cli import options as o
from audit.cli.exits import BY_VERDICT
from audit.cli.outputs import claimed, deliver, destinations
from audit.cli.streams import require_stdout


def check(
    source: o.Source,
    policy: o.Policy = None,
    against: o.Against = None,
    columns: o.Columns = None,
    ignore: o.Ignore = None,
    min_entropy: Annotated[
        float | None, Option(metavar="BITS", help="Fail a column with less entropy.")
    ] = None,
    max_distance: Annotated[
        float | None, Option(metavar="D", help="Fail a larger distance. Default 0.1.")
    ] = None,
    strict: Annotated[
        bool, Option("--strict", help="Let advisory checks, and new columns, fail the run.")
    ] = False,
    details: Annotated[
        bool, Option("--details", help="Print the columns that passed in full, and more groups.")
    ] = False,
    formats: o.Formats = None,
    outputs: o.Outputs = None,
    epsilon: o.Epsilon = None,
    delta: o.Delta = None,
    confidence: o.Confidence = None,
    unit: o.Unit = None,
    max_rows: o.MaxRows = None,
    method: Annotated[
        Literal["auto", "exact", "sample"],
        Option(metavar="auto|exact|sample", help="Sum over the cells, or sample them."),
    ] = "auto",
    ledger: o.Ledger = None,
    dataset: o.Dataset = None,
    batch: o.Batch = None,
    against_dataset: Annotated[
        str | None, Option(metavar="NAME", help="The ledger's name for --against.")
    ] = None,
    encoding: o.Encoding = None,
    delimiter: o.Delimiter = None,
    names: o.Names = None,
    skip_rows: o.SkipRows = None,
    missing: o.Missing = None,
    sheet: o.Sheet = None,
    table: o.Table = None,
    against_sheet: o.AgainstSheet = None,
    against_table: o.AgainstTable = None,
    engine: o.Engine = None,
) -> int:
    """Check a table or a release file, and report.

    With no policy, profiles every column. A flag overrides the policy.

    Exit codes: 0 passed, 1 failed, 2 bad input, 3 inconclusive, 4 over the budget cap, 70 a fault
    in audit. After 2 and 4 nothing was spent.
    """
    arguments = dict(locals())
    with claimed(outputs or (), [source, against], policy, ledger) as policy_file:
        chosen = destinations(formats or (), outputs or ())
        require_stdout()
        from audit.cli.progress import progress
        from audit.pipeline.run import run_check

        with progress():
            findings = run_check(source, policy_file, against, o.settings_among(arguments))
        deliver(findings, chosen, details=details)
    return BY_VERDICT[findings.verdict]
