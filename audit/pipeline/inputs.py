"""Opening what is audited: a private table, or a release that was handed over.

A release or a JSON report would pass for JSON Lines of one row. Neither is read as a table.
"""

import logging
import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from audit.policy.file import located
from audit.policy.model import Policy
from reports.recognition import JSON_START
from sanitizers.engines.registry import open_source
from sanitizers.errors import InputError
from sanitizers.model import release_file
from sanitizers.model.options import ReadOptions
from sanitizers.model.release import Release
from sanitizers.model.release_file import file_start, plain_start, starts_a_release
from sanitizers.model.source import Source
from sanitizers.passwords import redacted
from sanitizers.tables.private import PrivateTable

AuditInput = PrivateTable | Release


def _mask_passwords(record: logging.LogRecord) -> bool:
    record.msg, record.args = redacted(record.getMessage()), ()
    return True


log = logging.getLogger("audit")
log.addFilter(_mask_passwords)


def as_release(source: object) -> Release | None:
    if isinstance(source, Release):
        return source
    if isinstance(source, str | os.PathLike) and release_file.is_release_file(Path(source)):
        return release_file.load(Path(source))
    return None


@dataclass(frozen=True)
class InputOpener:
    """Opens the tables that a policy is about. The policy's own paths start from `folder`."""

    policy: Policy
    folder: Path

    def first(self, source: object) -> PrivateTable:
        options = self.policy.input.options()
        table = _opened(source, options.with_unit(self.policy.privacy.unit))
        return PrivateTable(table, options, self.policy.privacy.dataset, source)

    def compared(self, source: object) -> AuditInput:
        options = self.policy.input.options(compared=True)
        dataset = self.policy.privacy.against_dataset
        return as_release(source) or PrivateTable(self.table(source), options, dataset, source)

    def table(self, source: object) -> Source:
        options = self.policy.input.options(compared=True)
        return _opened(source, options.with_unit(self.policy.privacy.unit))

    def located(self, written: str) -> str | Path:
        """Where a table that the policy names is."""
        return located(written, self.folder)


def _opened(source: object, options: ReadOptions) -> Source:
    with expecting_a_table(source):
        return open_source(source, options, log.warning)


_RELEASE = (
    "is a release, not a table. Give a release by its path, as SOURCE or --against: it cannot be "
    "piped, or be a `reference`."
)
_REPORT = "is a report, not a table. Give the table, or a release from `audit release`."
_PIPED = "If it is a release, give its path: it cannot be piped. A report is no table."


@contextmanager
def expecting_a_table(source: object) -> Iterator[None]:
    """Around the opening of `source`. A file or standard input is looked into first.

    Looking into any other pipe would use it up. There the reader refuses a lone JSON document,
    without knowing what it is.
    """
    if not isinstance(source, str | os.PathLike):
        yield
        return
    if source == "-":
        label, start = "Standard input", _start_of_stdin()
    else:
        label, start = Path(source).name, file_start(Path(source))
    if starts_a_release(start):
        raise InputError(f"{label} {_RELEASE}")
    if re.match(JSON_START, start):
        raise InputError(f"{label} {_REPORT}")
    try:
        yield
    except InputError as error:
        with suppress(OSError):
            if Path(source).is_fifo():
                raise InputError(f"{error} {_PIPED}") from None
        raise


def _start_of_stdin() -> bytes:
    peek = getattr(getattr(sys.stdin, "buffer", None), "peek", None)
    with suppress(OSError, ValueError):
        if peek and not sys.stdin.isatty():
            return plain_start(peek())
    return b""
