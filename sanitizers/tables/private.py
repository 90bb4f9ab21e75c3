"""A private table, from the outside: a header, and releases that the ledger has seen."""

import itertools
from collections.abc import Callable, Container
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Literal

from sanitizers.ledger import Account, Footprint, Transaction, first_run
from sanitizers.model import release_file
from sanitizers.model.options import ReadOptions
from sanitizers.model.plan import Plan
from sanitizers.model.release import Release
from sanitizers.model.schedule import Run
from sanitizers.model.source import Counts, Source
from sanitizers.noise.buffer import NoiseBuffer
from sanitizers.releasing.budget_split import foreseen_noise
from sanitizers.releasing.reserve import on_a_large_table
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
        self._noise = NoiseBuffer()
        self.source = table.label
        self.columns = table.header
        self.identity = table.identity
        self.dataset = dataset or table.identity
        self.footprint = Footprint.of(table.identity, table.label, location)

    def scan(self, plan: Plan) -> None:
        """Read and validate the whole table. Spends nothing."""
        likely = plan.as_run(first_run(plan.schedule)) if plan.schedule else plan
        with self._noise.filling(foreseen_noise(on_a_large_table(likely))):
            self._counts = self._table.scan(plan.scan_request())
        self.footprint = self.footprint.with_fingerprint(self._counts.fingerprint)

    def other_datasets(self, plan: Plan, ledger: Transaction) -> tuple[list[str], list[str]]:
        """Those that know this table by its path, and the rest that know it by its content.

        The second list depends on the rows, so it is for the curator alone.
        """
        known = ledger.footprints(besides=self.dataset)
        holders = ledger.holders(self._true_counts.fingerprint, self._key(plan, 0))
        by_path = [name for name, seen in known.items() if self.footprint.shares_a_path(seen)]
        return by_path, [
            name
            for name, seen in known.items()
            if name not in by_path and (name in holders or self.footprint.shares_content(seen))
        ]

    def stored_release(self, plan: Plan, ledger: Transaction) -> Release | None:
        """The first release that was stored for this content and plan. Spends nothing."""
        stored = self._stored(plan, ledger)
        return self._under_this_name(stored[0]) if stored else None

    def release(
        self,
        plan: Plan,
        ledger: Transaction | None,
        unlike: Container[str] = (),
        still_answers: Callable[[Release], bool] = lambda _: True,
        batch: str | None = None,
    ) -> RecordedRelease:
        """The stored release for this content and plan, or else a new one, charged and stored.

        Nothing from it may be shown until `ledger` has committed. `unlike` holds the ids of the
        run's other releases: to share one would show, for certain, that two tables are equal.
        A release of format 1 is reused only if it `still_answers`.
        """
        counts, unit = self._true_counts, plan.unit.column if plan.unit else None
        if ledger is None:
            run = first_run(plan.schedule) if plan.schedule else None
            return RecordedRelease(self._sanitized(plan, run), "unrecorded")
        ledger.remember(self.dataset, self.footprint)
        stored = self._stored(plan, ledger)
        old = (each for each in self._stored(plan.in_format_1(), ledger) if each.format == 1)
        for release in itertools.chain(stored, old):
            if release.id not in unlike and (release.format > 1 or still_answers(release)):
                return RecordedRelease(self._under_this_name(release), "reused")
        entry = self.dataset, counts.fingerprint, self._key(plan, len(stored))
        if plan.schedule:
            run = ledger.next_run(self.dataset, plan.schedule, unit, batch)
            if not plan.thresholds:
                run = replace(run, threshold_delta=Fraction(0))
            release = self._sanitized(plan, run)
            ledger.record_run(*entry, run, release_file.to_text(release), unit, batch)
        else:
            ledger.require_room(self.dataset, plan.epsilon, unit=unit, batch=batch)
            release = self._sanitized(plan, None)
            delta = plan.delta if release.guarantee.delta else Fraction(0)
            ledger.record(*entry, plan.epsilon, delta, release_file.to_text(release), unit, batch)
        return RecordedRelease(release, "charged", batch=batch)

    def _sanitized(self, plan: Plan, run: Run | None) -> Release:
        plan = plan.as_run(run) if run else plan
        return sanitize(self._true_counts, plan, self._table, self._reading.missing, self._noise)

    def _under_this_name(self, release: Release) -> Release:
        """The same content may have been released from a file of another name."""
        return release.model_copy(update={"source": self.source})

    def _stored(self, plan: Plan, ledger: Transaction) -> list[Release]:
        keys = (self._key(plan, copy) for copy in itertools.count())
        texts = (ledger.stored(self.dataset, self._true_counts.fingerprint, key) for key in keys)
        return [
            release_file.from_text(str(text), "in the ledger")
            for text in itertools.takewhile(bool, texts)
        ]

    @property
    def _true_counts(self) -> Counts:
        if self._counts is None:
            raise RuntimeError("a table must be scanned before it is released")
        return self._counts

    def _key(self, plan: Plan, copy: int) -> str:
        return f"{plan.key(self._reading)}/{copy}"
