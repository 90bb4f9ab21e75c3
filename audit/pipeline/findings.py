"""Assembling the report from the releases. Pure post-processing, and repeatable."""

from collections.abc import Sequence
from dataclasses import asdict

from audit.bounds.interval import Interval
from audit.oracles.counts import NoisyCells, NoisyCount, total_interval
from audit.oracles.release import as_cells, count_at
from audit.pipeline.advice import next_step
from audit.pipeline.bars import histograms
from audit.pipeline.bind import BoundAudit
from audit.pipeline.evaluate import TestedCheck, report_line
from audit.pipeline.notes import reading_notes
from audit.pipeline.verdicts import FOR_BARS, FOR_TOTALS
from audit.testers.decision import worst
from audit.version import __version__
from reports import model
from sanitizers.model.release import Release, Trimming
from sanitizers.tables import RecordedRelease


def assemble_findings(
    bound: BoundAudit, releases: Sequence[RecordedRelease], tested: Sequence[TestedCheck]
) -> model.Findings:
    """The results of `evaluate_checks`, with each table's row total, spend, bars and notes."""
    release, confidence = releases[0].release, bound.policy.privacy.confidence
    failure, checks = 1 - confidence, tuple(map(report_line, tested))
    table, *against = (_table(each, FOR_TOTALS * failure / len(releases)) for each in releases)
    rows = Interval(table.rows.estimate, table.rows.low, table.rows.high)
    return model.Findings(
        verdict=worst(check.verdict for check in checks if check.gate),
        confidence=confidence,
        privacy=table.privacy,
        rows=table.rows,
        checks=checks,
        mode="profile" if bound.is_profile else "policy",
        source=table.source,
        bounding=table.bounding,
        against=tuple(against),
        histograms=tuple(histograms(release, rows, FOR_BARS * failure)),
        notes=(*bound.notes, *reading_notes(release, checks), *_no_id_notes(table, *against)),
        next_step=next_step(checks, table, bound.is_profile),
        version=__version__,
        policy_digest=bound.policy_as_run.digest,
        release_digest=release.digest,
    )


def _no_id_notes(*tables: model.Table) -> list[str]:
    return [
        f"About {rows.estimate:,} rows of {table.source} have no id in {table.privacy.unit}. They "
        "are left out of every verdict: give each an id to have it checked."
        for table in tables
        if table.bounding and (rows := table.bounding.rows_without_unit) and rows.low > 0
    ]


def _table(recorded: RecordedRelease, failure: float) -> model.Table:
    release, account = recorded.release, recorded.account
    guarantee, trimming = release.guarantee, release.trimming
    privacy = model.Privacy(
        epsilon=recorded.epsilon,
        delta=guarantee.delta,
        charged_epsilon=recorded.charged_epsilon,
        total_epsilon=float(account.epsilon) if account else guarantee.epsilon,
        unit=guarantee.unit or "row",
        max_rows=guarantee.max_rows,
        mechanism=guarantee.mechanism,
        origin="charged" if recorded.paid_extra else recorded.origin,
        cap=float(account.cap) if account and account.cap is not None else None,
    )
    return model.Table(
        source=release.source,
        release_digest=release.digest,
        privacy=privacy,
        rows=_count(_best_total(release), failure / 2 if trimming else failure),
        bounding=_bounding(trimming, failure / 8) if trimming else None,
    )


def _best_total(release: Release) -> NoisyCount | NoisyCells:
    """The row total, with the histogram whose sum is least noisy: a choice that reads no count."""
    total = count_at(release.rows)
    histograms = [released.histogram for released in release.views if released.histogram]
    best = min(histograms, key=lambda h: len(h.counts) * h.noise.sd**2, default=None)
    return as_cells(best, total) if best else total


def _bounding(trimming: Trimming, failure_of_each: float) -> model.Bounding:
    units, without = trimming.units, trimming.rows_without_unit
    return model.Bounding(
        units=_count(as_cells(units), failure_of_each),
        trimmed_units=_count(count_at(units, 1), failure_of_each),
        dropped_rows=_count(count_at(trimming.dropped_rows), failure_of_each),
        counted_per_unit=trimming.counted_per_unit,
        rows_without_unit=_count(count_at(without), failure_of_each) if without else None,
    )


def _count(listing: NoisyCount | NoisyCells, failure: float) -> model.Count:
    figures = asdict(total_interval(listing, failure))
    return model.Count(**{name: round(value) for name, value in figures.items()})
