"""Opening what is audited: a private table, or a release that was handed over."""

import logging
import os
from dataclasses import dataclass
from pathlib import Path

from audit.policy.file import located
from audit.policy.model import Policy
from audit.run.not_tables import expecting_a_table
from sanitizers import release_file
from sanitizers.passwords import redacted
from sanitizers.private_table import PrivateTable
from sanitizers.release import Release
from sanitizers.sources.options import ReadOptions
from sanitizers.sources.protocol import Source
from sanitizers.sources.registry import open_source

Subject = PrivateTable | Release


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
class Opener:
    """Opens the tables that a policy is about. The policy's own paths start from `folder`."""

    policy: Policy
    folder: Path

    def first(self, source: object) -> PrivateTable:
        options = self.policy.input.options()
        table = _opened(source, options.with_unit(self.policy.privacy.unit))
        return PrivateTable(table, options, self.policy.privacy.dataset, source)

    def compared(self, source: object) -> Subject:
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
