"""A private table, from the outside: a header, and releases that the ledger has seen."""

from collections.abc import Callable, Container, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Literal

from sanitizers.errors import InputError
from sanitizers.ledger import Account, Footprint, Ledger, Role, Transaction, first_run
from sanitizers.model import release_file
from sanitizers.model.options import ReadOptions
from sanitizers.model.plan import Plan
from sanitizers.model.release import Release
from sanitizers.model.schedule import Run
from sanitizers.model.source import Counts, Source
from sanitizers.noise.buffer import NoiseBuffer
from sanitizers.releasing.budget_split import foreseen_noise
from sanitizers.releasing.reserve import on_a_large_table, would_reserve
from sanitizers.releasing.sanitize import sanitize


@dataclass(frozen=True)
class RecordedRelease:
    """A release, and how this run came by it."""

    release: Release
    origin: Literal["charged", "reused", "release file", "unrecorded"]
    account: Account | None = None  # Its dataset's totals, once the whole run has been charged.
    # The price of a second look that the release had set nothing aside for, and if this run paid.
    extra_epsilon: float = 0.0
    paid_extra: bool = False
    batch: str | None = None  # The one that this run charged it to.

    @property
    def epsilon(self) -> float:
        """Of all that this run shows of the table."""
        return self.release.guarantee.epsilon + self.extra_epsilon

    @property
    def charged_epsilon(self) -> float:
        is_new = self.origin in ("charged", "unrecorded")
        return is_new * self.release.guarantee.epsilon + self.paid_extra * self.extra_epsilon


class PrivateTable:
    """Keeps the true counts to itself. `source` and `columns` mean what they do in a `Release`."""

    def __init__(
        self,
        table: Source,
        reading: ReadOptions,
        dataset: str | None = None,
        location: object = None,
    ) -> None:
        """`location` is what the user gave to open the table, before links were followed."""
        self._table = table
        self._reading = reading
        self._counts: Counts | None = None
        self._wider: tuple[Plan, Counts] | None = None  # See `scan_wider`.
        self._gave_wider_release = False
        self._noise = NoiseBuffer()
        self.source = table.label
        self.columns = table.header
        self.identity = table.identity
        self.dataset = dataset or table.identity
        self.footprint = Footprint.of(table.identity, table.label, location)

    def scan(self, plan: Plan) -> None:
        """Read and validate the whole table. Spends nothing."""
        with self._noise.filling(foreseen_noise(on_a_large_table(_likely(plan)))):
            self._counts = self._table.scan(plan.scan_request())
        self.footprint = self.footprint.with_fingerprint(self._counts.fingerprint)

    def scan_wider(self, plan: Plan, wider: Plan, ledger: Ledger) -> None:
        """After `scan(plan)`: let a release that was stored for `wider` serve too. Spends nothing.

        `wider` must have all the views of `plan`, and its unit. Most sources' fingerprints cover
        only the columns that were read, and those also break ties between a unit's rows. So the
        table may have to be read again, as it was for that release.
        """
        counts = self._scanned

        def is_stored(wanted: Plan) -> bool:
            keys = (self._key(each, 0) for each in _formats(wanted))
            return any(ledger.holds(self.dataset, counts.fingerprint, key) for key in keys)

        if _columns(wider) == _columns(plan) or (plan.unit is None and is_stored(wider)):
            self._wider = wider, counts
        elif ledger.has_releases(self.dataset) and not is_stored(plan):
            # It may be a pipe, or be damaged in a column that this run does not need.
            with suppress(InputError):
                self._wider = wider, self._table.scan(wider.scan_request())

    @property
    def gave_wider_release(self) -> bool:
        """Whether `release` last gave one that was stored for the plan of `scan_wider`."""
        return self._gave_wider_release

    def other_datasets(self, plan: Plan, ledger: Transaction) -> tuple[list[str], list[str]]:
        """Those that know this table by its path, and the rest that know it by its content.

        The second list depends on the rows, so it is for the curator alone.
        """
        known = ledger.footprints(besides=self.dataset)
        holders = ledger.holders(self._scanned.fingerprint, self._key(plan, 0))
        by_path = [name for name, seen in known.items() if self.footprint.shares_a_path(seen)]
        return by_path, [
            name
            for name, seen in known.items()
            if name not in by_path and (name in holders or self.footprint.shares_content(seen))
        ]

    def stored_release(self, plan: Plan, ledger: Transaction) -> Release | None:
        """The first release that was stored for this content and plan. Spends nothing."""
        stored = self._stored(plan, self._scanned, ledger)
        return next(map(self._under_this_name, stored.values()), None)

    def release(
        self,
        plan: Plan,
        ledger: Transaction | None,
        unlike: Container[str] = (),
        still_answers: Callable[[Release], bool] = lambda _: True,
        batch: str | None = None,
        *,
        role: Role = "audited",
        or_wider: Callable[[Release], bool] = lambda _: False,
    ) -> RecordedRelease:
        """The stored release for this content and plan, or else a new one, charged and stored.

        Nothing from it may be shown until `ledger` has committed. `unlike` holds the ids of the
        run's other releases: to share one would show, for certain, that two tables are equal.
        A release of format 1 is reused only if it `still_answers`. Failing those, one that was
        stored for the plan of `scan_wider` is reused, if `or_wider` accepts it.
        """
        counts, unit = self._scanned, plan.unit.column if plan.unit else None
        if ledger is None:
            run = first_run(plan.schedule) if plan.schedule else None
            return RecordedRelease(self._sanitized(plan, run), "unrecorded")
        ledger.remember(self.dataset, self.footprint)
        for key, release in self._reusable(plan, counts, ledger, unlike, still_answers):
            if role == "audited":
                ledger.record_repeat(self.dataset, counts.fingerprint, key)
            self._gave_wider_release = False
            return RecordedRelease(self._under_this_name(release), "reused")
        if self._wider:
            for _, release in self._reusable(*self._wider, ledger, unlike, still_answers):
                keeps_same_rows = release.format > 1 or unit is None
                # Its own reserve may be gone. Its noisy rows were drawn in an earlier run.
                needs_a_reserve = would_reserve(_likely(plan), release.rows.counts[0])
                if or_wider(release) and keeps_same_rows and not needs_a_reserve:
                    self._gave_wider_release = True
                    return RecordedRelease(self._under_this_name(release), "reused")
        copy = len(self._stored(plan, counts, ledger))
        entry = self.dataset, counts.fingerprint, self._key(plan, copy)
        if plan.schedule:
            run = ledger.next_run(self.dataset, plan.schedule, unit, batch)
            if not plan.thresholds:
                run = replace(run, threshold_delta=Fraction(0))
            release = self._sanitized(plan, run)
            ledger.record_run(*entry, run, release_file.to_text(release), unit, batch, role)
        else:
            ledger.require_room(self.dataset, plan.epsilon, unit=unit, batch=batch)
            release = self._sanitized(plan, None)
            delta = plan.delta if release.guarantee.delta else Fraction(0)
            text = release_file.to_text(release)
            ledger.record(*entry, plan.epsilon, delta, text, unit, batch, role)
        self._gave_wider_release = False
        return RecordedRelease(release, "charged", batch=batch)

    def _sanitized(self, plan: Plan, run: Run | None) -> Release:
        plan = plan.as_run(run) if run else plan
        return sanitize(self._scanned, plan, self._table, self._reading.missing, self._noise)

    def _under_this_name(self, release: Release) -> Release:
        """The same content may have been released from a file of another name."""
        return release.model_copy(update={"source": self.source})

    def _reusable(
        self,
        plan: Plan,
        counts: Counts,
        ledger: Transaction,
        unlike: Container[str],
        still_answers: Callable[[Release], bool],
    ) -> Iterator[tuple[str, Release]]:
        """The stored releases that may serve, with their keys. Those of format 1 come last."""
        for asked in _formats(plan):
            for key, release in self._stored(asked, counts, ledger).items():
                fits = still_answers(release) if release.format == 1 else asked is plan
                if fits and release.id not in unlike:
                    yield key, release

    def _stored(self, plan: Plan, counts: Counts, ledger: Transaction) -> dict[str, Release]:
        """By key, oldest first."""
        found: dict[str, Release] = {}
        while True:
            key = self._key(plan, len(found))
            if not (text := ledger.stored(self.dataset, counts.fingerprint, key)):
                return found
            found[key] = release_file.from_text(text, "in the ledger")

    @property
    def _true_counts(self) -> Counts:
        """Those behind the release that was last given, which a second look must measure."""
        return self._wider[1] if self._wider and self._gave_wider_release else self._scanned

    @property
    def _scanned(self) -> Counts:
        if self._counts is None:
            raise RuntimeError("a table must be scanned before it is released")
        return self._counts

    def _key(self, plan: Plan, copy: int) -> str:
        return f"{plan.key(self._reading)}/{copy}"


def _likely(plan: Plan) -> Plan:
    """With the budget that the ledger will probably give it."""
    return plan.as_run(first_run(plan.schedule)) if plan.schedule else plan


def _formats(plan: Plan) -> tuple[Plan, Plan]:
    return plan, plan.in_format_1()


def _columns(plan: Plan) -> set[str]:
    return {axis.column for view in plan.needs for axis in view.all_axes}
