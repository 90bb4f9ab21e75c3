"""`audit release`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from audit.cli import options as o
from audit.cli.outputs import STDOUT, claimed, write
from audit.cli.streams import complain, require_stdout


def release(
    source: o.Source,
    output: Annotated[
        Path, Option("--output", "-o", metavar="FILE", help="Such as db.release.json.")
    ],
    policy: o.Policy = None,
    against: Annotated[
        str | None, Option(metavar="RELEASE", help="Use the cells of this earlier release.")
    ] = None,
    columns: o.Columns = None,
    ignore: o.Ignore = None,
    epsilon: o.Epsilon = None,
    delta: o.Delta = None,
    confidence: o.Confidence = None,
    unit: o.Unit = None,
    max_rows: o.MaxRows = None,
    ledger: o.Ledger = None,
    dataset: o.Dataset = None,
    batch: o.Batch = None,
    encoding: o.Encoding = None,
    delimiter: o.Delimiter = None,
    names: o.Names = None,
    skip_rows: o.SkipRows = None,
    missing: o.Missing = None,
    sheet: o.Sheet = None,
    table: o.Table = None,
    engine: o.Engine = None,
) -> None:
    """Write a release file that is safe to hand over.

    It holds noisy counts and the policy's checks. It is the release that `audit check` uses with
    the same arguments, so running both spends once.
    """
    arguments = dict(locals())
    with claimed([output], [source, against], policy, ledger) as policy_file:
        if output == STDOUT:
            require_stdout()
        from audit.cli.progress import progress
        from audit.pipeline.run import run_release
        from sanitizers.model.release_file import to_text

        with progress():
            recorded = run_release(source, policy_file, against, o.settings_among(arguments))
        write(output, to_text(recorded.release))
    guarantee = recorded.release.guarantee
    spent = "reused, so nothing was spent" if recorded.origin == "reused" else "newly spent"
    complain(f"Wrote {output}: epsilon {guarantee.epsilon:g}, delta {guarantee.delta:g}, {spent}.")
    complain(f"Its digest is {recorded.release.digest}.")
