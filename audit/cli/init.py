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
    encoding: o.Encoding = None,
    delimiter: o.Delimiter = None,
    names: o.Names = None,
    skip_rows: o.SkipRows = None,
    missing: o.Missing = None,
    sheet: o.Sheet = None,
    table: o.Table = None,
) -> None:
    """Write a commented starter policy.

    From a table it uses the header alone. From a release file it also declares the released
    values and bins. Spends nothing.
    """
    settings = o.settings_among(locals())
    from audit.cli.progress import progress
    from audit.pipeline.inputs import InputOpener, as_release
    from audit.pipeline.starter_policy import starter_policy
    from audit.policy.loading import load_policy

    output = output or STDOUT
    if output == STDOUT:
        require_stdout()
    else:
        require_safe([output], [source, ledger_file(None)])
        if file_path(output, "--output").is_file():
            raise InputError(f"{output} exists already. Choose another name, or remove it first.")
    opener = InputOpener(*load_policy(None, settings))
    with progress():
        text = starter_policy(as_release(source) or opener.audited(source), opener.policy.input)
    write(output, text)
    if output != STDOUT:
        complain(f"Wrote {output}. Edit it, then give it to `audit check` with --policy.")
