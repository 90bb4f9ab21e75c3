"""`audit init`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from audit.cli import options as o
from audit.cli.streams import complain, emit
from sanitizers.errors import InputError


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
    from audit.policy.loading import load_policy
    from audit.run.subjects import Opener, as_release
    from audit.starter import starter_policy
    from sanitizers.files import require_writable, write_atomically

    if output and output.is_file():
        raise InputError(f"{output} exists already. Choose another name, or remove it first.")
    opener = Opener(*load_policy(None, settings))
    with progress():
        text = starter_policy(as_release(source) or opener.first(source), opener.policy.input)
    if output is None or output == Path("-"):
        emit(text)
        return
    require_writable(output)
    write_atomically(output, text)
    complain(f"Wrote {output}. Edit it, then give it to `audit check` with --policy.")
