"""What was promised and what it cost, in words. Each figure rounds toward less privacy."""

from decimal import ROUND_CEILING, Context, Decimal

from reports.model import Bounding, Count, Findings, Privacy, Table
from reports.outline.labels import Fact
from reports.outline.reading import read_count
from reports.text import as_typed, counted

# Past this the factor e^epsilon is over 22,000, and quoting it would suggest a comfort.
_WEAK_EPSILON = 10


def tables(findings: Findings) -> list[Table]:
    """The audited table, then those that it was compared with."""
    audited = Table(
        source=findings.source,
        release_digest=findings.release_digest,
        privacy=findings.privacy,
        rows=findings.rows,
        bounding=findings.bounding,
    )
    return [audited, *findings.against]


def privacy_facts(findings: Findings) -> list[Fact]:
    """The guarantee and the spend of each table, and what they add up to."""
    facts = [
        Fact("Guarantee", _guarantee(findings.privacy)),
        Fact("Spent", _spend(findings.privacy)),
    ]
    if findings.bounding:
        facts.append(Fact("Bounding", _bounding(findings.bounding, findings.privacy)))
    for table in findings.against:
        text = f"{table.source} has its own guarantee: {_terms(table.privacy)}. "
        text += _spend(table.privacy)
        if table.bounding:
            text += f" {_bounding(table.bounding, table.privacy)}"
        facts.append(Fact("Other table", text))
    # One release on both sides exposes nobody twice.
    releases = {table.release_digest: table.privacy for table in tables(findings)}.values()
    if len(releases) > 1:
        where = "both tables" if len(releases) == 2 else f"all {len(releases)} tables"
        total = amounts(sum(one.epsilon for one in releases), sum(one.delta for one in releases))
        facts.append(Fact("Together", f"Someone in {where} is exposed to the sum: {total}."))
    return facts


def brief_privacy_facts(findings: Findings) -> list[Fact]:
    """The same terms and spends, without the explanations."""
    facts = []
    for position, table in enumerate(tables(findings)):
        text = f"At {_terms(table.privacy)}. {_spend(table.privacy)}"
        if table.privacy.epsilon > _WEAK_EPSILON:
            text += " An epsilon this large gives almost no protection."
        if table.bounding:
            text += f" Bounding dropped {_amount(table.bounding.dropped_rows).lower()} rows."
        facts.append(Fact("Other table" if position else "This table", text))
    return facts + [fact for fact in privacy_facts(findings) if fact.label == "Together"]


def _guarantee(privacy: Privacy) -> str:
    text = f"Differential privacy at {_terms(privacy)}. "
    if privacy.epsilon > _WEAK_EPSILON:
        return text + "An epsilon this large gives almost no protection."
    who = "any one row" if privacy.unit == "row" else f"all rows of any one {privacy.unit}"
    factor = Context(3, ROUND_CEILING).plus(as_typed(privacy.epsilon).exp())
    text += f"Adding or removing {who} makes no result more than {factor:,f} times as likely"
    if privacy.delta:
        text += f", give or take a chance of {_upward(privacy.delta):f}"
    if privacy.unit == "row":
        text += ". A person with several rows is protected less"
    return text + "."


def _terms(privacy: Privacy) -> str:
    return f"{amounts(privacy.epsilon, privacy.delta)} for each {privacy.unit}"


def amounts(epsilon: float, delta: float) -> str:
    """Such as `epsilon 1, delta 1e-6`."""
    return f"epsilon {_upward(epsilon):f}, delta {_upward(delta):{'e' if delta else 'f'}}"


def _spend(privacy: Privacy) -> str:
    if privacy.origin == "release file":
        return "This run spent nothing on this table: it read a release file."
    if privacy.origin == "unrecorded":
        return (
            f"This run spent epsilon {_upward(privacy.epsilon):f} and no ledger recorded it. "
            "Each rerun spends it again."
        )
    spent = f"This run spent epsilon {_upward(privacy.charged_epsilon):f} on this table."
    if privacy.origin == "reused":
        spent = "This run spent nothing on this table: it reused the stored release."
    cap = "with no cap set" if privacy.cap is None else f"of a cap of {as_typed(privacy.cap):f}"
    total = f"The dataset's total is epsilon {_upward(privacy.total_epsilon):f}, {cap}."
    return " ".join(filter(None, (spent, total, _runs(privacy), _batches(privacy))))


def _runs(privacy: Privacy) -> str:
    if privacy.runs is None:
        return ""
    where = "" if privacy.plain_sum_epsilon is None else " in the fullest batch"
    text = f"The cap is spread over {counted(privacy.runs, 'run')}, with {privacy.runs_left:,} left"
    if privacy.rho and privacy.total_delta:
        return (
            f"{text}{where}. Together they cost less than the sum of their epsilons, at a total "
            f"delta of {_upward(privacy.total_delta):e}."
        )
    return f"{text}{where}."


def _batches(privacy: Privacy) -> str:
    if privacy.plain_sum_epsilon is None:
        return ""
    charged = "" if privacy.batch is None else f"This table is the batch {privacy.batch!r}. "
    return (
        f"{charged}The curator declared that nobody is in two batches, so the total counts only "
        "the largest. That was not checked: if it is wrong, the total is the plain sum, epsilon "
        f"{_upward(privacy.plain_sum_epsilon):f}."
    )


def _bounding(bounding: Bounding, privacy: Privacy) -> str:
    kept = (
        "a limited number of rows" if privacy.max_rows is None else counted(privacy.max_rows, "row")
    )
    without = bounding.rows_without_unit
    no_id = f" {_amount(without)} rows with no id were left out." if without else ""
    return (
        f"Verdicts describe the bounded table, which keeps at most {kept} for each {privacy.unit}. "
        f"Of about {read_count(bounding.units)} {privacy.unit} values, "
        f"{_amount(bounding.trimmed_units).lower()} lost rows. "
        f"{_amount(bounding.dropped_rows)} rows were dropped, counting at "
        f"most {bounding.counted_per_unit:,} for any one {privacy.unit}.{no_id}"
    )


def _amount(count: Count) -> str:
    """Where there may be none, the estimate may be all noise."""
    return f"About {read_count(count)}" if count.low > 0 else f"At most {count.high:,}"


def _upward(value: float) -> Decimal:
    """Four significant digits, rounded up once floating-point dust is swept off."""
    return Context(4, ROUND_CEILING).normalize(Decimal(f"{value:.13g}"))
