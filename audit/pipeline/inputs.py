"""Opening what is audited: a private table, or a release that was handed over.

A release or a JSON report would pass for JSON Lines of one row. Neither is read as a table.
"""

import logging
import os
import re
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from audit.pipeline.handover import curators_policy
from audit.pipeline.headers import columns_read, ignored_columns, without_columns
from audit.pipeline.missing_texts import with_missing_texts_of
from audit.policy.file import located
from audit.policy.loading import PolicyLike, load_policy
from audit.policy.model import Policy
from reports.recognition import JSON_START
from sanitizers.errors import InputError
from sanitizers.model import release_file
from sanitizers.model.options import ReadOptions
from sanitizers.model.release import Release
from sanitizers.model.release_file import file_start, plain_start, starts_a_release
from sanitizers.passwords import redacted
from sanitizers.tables import PrivateTable, PublicTable, open_private, read_public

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
    asked: tuple[str, ...] = field(default=(), kw_only=True)  # By --column.

    def audited(self, source: object) -> PrivateTable:
        return self._private(source, self.policy.input.options(), self.policy.privacy.dataset)

    def compared(self, source: object) -> AuditInput:
        options = self.policy.input.options(compared=True)
        dataset = self.policy.privacy.against_dataset
        return as_release(source) or self._private(source, options, dataset)

    def public(self, source: object) -> PublicTable:
        options = self.policy.input.options(compared=True).with_unit(self.policy.privacy.unit)
        with expecting_a_table(source):
            return read_public(source, options.with_columns(self._named_columns()), log.warning)

    def located(self, written: str) -> str | Path:
        """Where a table that the policy names is."""
        return located(written, self.folder)

    def _private(self, source: object, options: ReadOptions, dataset: str | None) -> PrivateTable:
        unit, options = self.policy.privacy.unit, options.with_columns(self._named_columns())
        with expecting_a_table(source):
            return open_private(source, options, log.warning, unit=unit, dataset=dataset)

    def _named_columns(self) -> Iterator[str]:
        """JSON Lines has no header, so its reader is told which keys the user wants."""
        yield from (*self.asked, *self.policy.columns)
        for check in self.policy.checks:
            yield from columns_read(check)


@dataclass(frozen=True)
class Inputs:
    """What a run was given. Of its tables, only the headers have been read."""

    audited: AuditInput
    against: AuditInput | None
    opener: InputOpener  # For the further tables that checks name.
    settings: Mapping[str, Any]
    ignored: frozenset[str] = frozenset()  # The policy no longer mentions these columns.
    ignored_checks: int = 0  # How many of its checks went with them.

    @property
    def policy(self) -> Policy:
        return self.opener.policy


def open_inputs(
    source: object, policy: PolicyLike, against: object, settings: Mapping[str, Any]
) -> Inputs:
    """A release that is given no policy brings its own."""
    if isinstance(source, str) and isinstance(against, str) and source == against == "-":
        raise InputError("Only one table can come from standard input. Save one to a file.")
    release = as_release(source)
    if release and policy is None:
        policy = curators_policy(release)
    rules, folder = load_policy(policy, settings)
    against = as_release(against) or against
    rules = with_missing_texts_of(release or against, rules)
    opener = InputOpener(rules, folder, asked=tuple(settings.get("columns") or ()))
    audited = release or opener.audited(source)
    other = None if against is None else opener.compared(against)
    if not settings.get("ignore"):
        return Inputs(audited, other, opener, settings)
    ignored = ignored_columns(settings["ignore"], [audited, other] if other else [audited])
    kept, dropped = without_columns(opener.policy, ignored, audited.columns)
    return Inputs(audited, other, replace(opener, policy=kept), settings, ignored, dropped)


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
