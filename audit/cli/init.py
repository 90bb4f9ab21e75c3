"""`audit init`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from audit.cli import options as o
from audit.cli.inputs import ledger_file
from audit.cli.outputs import STDOUT, require_safe, write
from audit.cli.streams import complain, require_stdout
from sanitizers.errors import InputError
from sanitizers.model.files import file_path


def init(
    source: o.Source,
    output: Annotated[
        Path | None, Option("--output", "-o", metavar="FILE", help="Default: standard output.")
    ] = None,
    ignore: o.Ignore = None,
    unit: o.Unit = None,
    max_rows: o.MaxRows = None,
    ledger: o.Ledger = None,
    dataset: o.Dataset = None,
    encoding: o.Encoding = None,
    delimiter: o.Delimiter = None,
    names: o.Names = None,
    skip_rows: o.SkipRows = None,
    missing: o.Missing = None,
    sheet: o.Sheet = None,
    table: o.Table = None,
) -> None:
    """Write a commented starter policy.

    If `audit check` has profiled the table with the same flags, the policy is filled in from that
    stored release, with checks that pass. Otherwise it uses the header alone. From a release file
    it declares the released values and bins. Spends nothing.
    """
    settings = o.settings_among(locals())
    from audit.cli.progress import progress
    from audit.pipeline.inputs import open_inputs
    from audit.pipeline.starter_policy import filled_in_policy, starter_policy
    from audit.pipeline.stored_profile import stored_profile

    output = output or STDOUT
    if output == STDOUT:
        require_stdout()
    else:
        require_safe([output], [source, ledger_file(ledger)])
        if file_path(output, "--output").is_file():
            raise InputError(f"{output} exists already. Choose another name, or remove it first.")
    with progress():
        inputs = open_inputs(source, {}, None, settings)
        reading, stored = inputs.policy.input, None
        try:
            stored = stored_profile(inputs)
        except InputError as error:
            complain(f"Warning: no stored release was looked for. {error}")
        filled = stored and filled_in_policy(stored, reading, dataset)
        text = filled or starter_policy(inputs, stored)
    if filled:
        complain("Filled in from this table's stored release. Nothing was spent.")
    write(output, text)
    if output != STDOUT:
        complain(f"Wrote {output}. Edit it, then give it to `audit check` with --policy.")
