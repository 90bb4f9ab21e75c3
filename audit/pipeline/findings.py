"""Assembling the report from the releases. Pure post-processing, and repeatable."""

from collections.abc import Sequence
from dataclasses import asdict

from audit.bounds.interval import Interval
from audit.checks.drift import Drift
from audit.oracles.counts import NoisyCells, NoisyCount, total_interval
from audit.oracles.release import ReleaseOracle, as_cells, count_at, required
from audit.pipeline.advice import next_step, with_batch_markers
from audit.pipeline.bars import histograms
from audit.pipeline.bind import BoundAudit
from audit.pipeline.disclosure import disclosure
from audit.pipeline.evaluate import TestedCheck
from audit.pipeline.headers import header_lines
from audit.pipeline.notes import reading_notes
from audit.pipeline.report_line import report_line
from audit.pipeline.select_checks import lost_and_new
from audit.pipeline.side_by_side import chance_distance, paired_shares
from audit.pipeline.verdicts import FOR_BARS, FOR_TOTALS
from audit.testers.decision import worst
from audit.version import __version__
from reports import model
from sanitizers.model.release import Release, Trimming
from sanitizers.tables import RecordedRelease


def assemble_findings(
    bound: BoundAudit, releases: Sequence[RecordedRelease], tested: Sequence[TestedCheck]
) -> model.Findings:
    """The tested checks, with each table's row total, spend, bars and notes."""
    release, confidence = releases[0].release, bound.policy.privacy.confidence
    failure = 1 - confidence
    table, *against = (
        released_table(each, FOR_TOTALS * failure / len(releases)) for each in releases
    )
    rows = Interval(table.rows.estimate, table.rows.low, table.rows.high)
    # A count of the values seen is read off the same counts as the bars, and shares their part.
    counting = sum(map(_counts_open_values, tested))
    for_bars = FOR_BARS * failure / (2 if counting else 1)
    bars = _worth_showing(histograms(release, rows, for_bars), bound)
    checks = (
        *(_explained(each, rows, for_bars / max(counting, 1)) for each in tested),
        *_header_checks(bound),
    )
    if bound.is_profile:
        checks = with_batch_markers(checks, bars)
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
        references=tuple(bound.public_labels),
        ignored=tuple(sorted(bound.inputs.ignored)),
        histograms=bars,
        notes=(
            *bound.notes,
            *reading_notes(release, checks),
            *_no_id_notes(table, *against),
            *_no_look_notes(bound, tested),
        ),
        next_step=next_step(checks, table, bound.is_profile, compares_tables=bool(against)),
        disclosure=disclosure(
            table.privacy,
            releases,
            checks,
            has_other_table=bool(against),
            has_public_table=bool(bound.public_labels),
        ),
        version=__version__,
        policy_digest=bound.policy_as_run.digest,
        release_digest=release.digest,
    )


def _worth_showing(
    found: Sequence[model.Histogram], bound: BoundAudit
) -> tuple[model.Histogram, ...]:
    """Not the pairs of a fidelity check, nor the columns of a release that flags leave out."""
    checked = {each.view.columns for each in bound.checks if not each.whole}
    pairs = {each.view.columns for each in bound.checks if each.whole}
    is_narrowed = isinstance(bound.audited, Release) and bound.inputs.settings.get("columns")

    def is_wanted(columns: tuple[str, ...]) -> bool:
        if columns in pairs or any(column in bound.inputs.ignored for column in columns):
            return False
        return not is_narrowed or set(columns) <= set(bound.covered)

    return tuple(each for each in found if each.columns in checked or is_wanted(each.columns))


def _no_look_notes(bound: BoundAudit, tested: Sequence[TestedCheck]) -> list[str]:
    """Tells an auditor why a verdict may differ from the curator's."""
    is_left_open = any(
        isinstance(check.bound.against, Release) and group.result.verdict == "inconclusive"
        for check in tested
        for group in check.groups
    )
    if not (is_left_open and isinstance(bound.audited, Release) and bound.audited.reserve):
        return []
    return [
        "The curator's report may have decided more, by a second look at the rows of both "
        "tables. Release files do not hold such a look."
    ]


def _header_checks(bound: BoundAudit) -> list[model.Check]:
    """Lost and new columns count where --against, and no policy, chose what to compare."""
    if not any(isinstance(each.check, Drift) for each in bound.checks):
        return []
    lost, new = lost_and_new(bound.inputs, bound.covered)
    return header_lines(lost, new, strict=bool(bound.inputs.settings.get("strict")))


def _explained(tested: TestedCheck, rows: Interval, failure: float) -> model.Check:
    """The check's line, with what helps to read it."""
    line, context = report_line(tested), tested.groups[0].context
    if _counts_open_values(tested):
        return line.model_copy(update={"seen": _seen(line, context.oracle, rows, failure)})
    if tested.parts or context.other is None:
        return line
    if line.by is not None:
        names = [group.group for group in line.groups]
        context = tested.groups[names.index(required(line.worst_group))].context
    here, there = context.oracle, context.other
    if there is None or not all(side.cells or side.frequent_values for side in (here, there)):
        return line
    chance = None
    if line.verdict == "fail" and line.max is not None and line.high > line.max:
        chance = chance_distance(here, there, line.metric or "tv")
    return line.model_copy(
        update={
            "side_by_side": paired_shares(here, there),
            "chance": chance if chance and line.estimate <= chance else None,
        }
    )


def _counts_open_values(tested: TestedCheck) -> bool:
    oracle, check = tested.groups[0].context.oracle, tested.bound.check
    is_of_all_rows = oracle.view.by is None and not getattr(check, "where", None)
    return check.kind == "distinct" and is_of_all_rows and oracle.frequent_values is not None


def _seen(line: model.Check, oracle: ReleaseOracle, rows: Interval, failure: float) -> model.Seen:
    """Each released count is within `radius` of the truth, so the rest is at most what is left."""
    listed = required(oracle.frequent_values)
    radius = listed.radius(rows.high, failure)
    counted = sum(max(int(count) - radius, 0) for count in (*listed.counts, listed.missing))
    values = min(len(listed.keys), int(line.high))
    return model.Seen(values=values, other_rows=max(int(rows.high) - counted, 0))


def _no_id_notes(*tables: model.Table) -> list[str]:
    return [
        f"About {rows.estimate:,} rows of {table.source} have no id in {table.privacy.unit}. They "
        "are left out of every verdict: give each an id to have it checked."
        for table in tables
        if table.bounding and (rows := table.bounding.rows_without_unit) and rows.low > 0
    ]


def released_table(recorded: RecordedRelease, failure: float) -> model.Table:
    """The table's guarantee and spend, and its sizes, which hold together but for `failure`."""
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
        total_delta=float(account.delta) if account else None,
        rho=guarantee.rho,
        runs=account.schedule.runs if account and account.schedule else None,
        runs_left=account.runs_left if account else None,
        batch=recorded.batch,
        plain_sum_epsilon=float(account.plain_sum.epsilon) if account and account.batches else None,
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
    histograms = [v.histogram for v in release.views if v.histogram and not v.view.where]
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
