"""A check, bound to its cells and to what it is compared with."""

from dataclasses import dataclass
from functools import cache

from audit.checks.base import Check
from audit.checks.reference import Reference
from audit.pipeline.columns import Columns
from audit.pipeline.inputs import AuditInput, InputOpener
from sanitizers.errors import InputError
from sanitizers.model.names import find_column
from sanitizers.model.release import Release
from sanitizers.model.view import View
from sanitizers.tables.public import PublicTable


@dataclass(frozen=True)
class BoundCheck:
    """`check` names no public table any more: that has been read into weights."""

    check: Check
    view: View
    reference: Reference | None = None
    against: AuditInput | None = None
    public_table: PublicTable | None = None
    note: str | None = None  # How that table was read, for the report.


class Binder:
    """Makes tasks, and refuses whatever could not be answered, before anything is spent."""

    def __init__(
        self, subject: AuditInput, columns: Columns, opener: InputOpener, against: AuditInput | None
    ) -> None:
        self._subject, self._columns, self._against = subject, columns, against
        self._opener = opener
        self.public_tables: dict[str, str] = {}  # Labels by identity.
        self._open_named = cache(lambda written: opener.compared(opener.located(written)))

    def bind(self, check: Check, *, prefer_bins: bool) -> BoundCheck:
        """With `prefer_bins`, a comparison takes a release's bins rather than its exact values."""
        try:
            against = self._other_side(check)
            releases = [side for side in (against, self._subject) if isinstance(side, Release)]
            prefer_bins = prefer_bins and against is not None
            view = self._columns.choose_view(check, releases, prefer_bins=prefer_bins)
            found = check.resolve_reference(view, self._read_public)
            return BoundCheck(found.check, view, found.shares, against, found.table, found.note)
        except InputError as error:
            title = repr(check.name) if check.name else f"{check.kind} check"
            raise InputError(f"The {'check ' * bool(check.name)}{title}: {error}") from None

    def _other_side(self, check: Check) -> AuditInput | None:
        if not check.compares_tables:
            return None
        against = self._open_named(check.other_table) if check.other_table else self._against
        for name in self._columns.names(check) if against else ():
            find_column(name, against.columns, against.source)  # type: ignore[union-attr]
        return against

    def _read_public(self, written: str) -> PublicTable:
        location = self._opener.located(written)
        table = PublicTable(self._opener.table(location), location)
        self.public_tables[table.identity] = table.label
        return table
