"""The sentence that states a check's result, and the remarks under it."""

from reports.model import LOST_COLUMN, Check
from reports.outline.labels import Fact
from reports.outline.reading import Reading, limits, read, stated
from reports.text import counted, figure, rounded

_LIMIT_NAMES = {"min": "minimum", "max": "maximum"}


def in_words(check: Check, reading: Reading) -> tuple[str, str, str]:
    """As a sentence, as a line under the column's name, and as an entry in a table."""
    if check.is_of_headers:
        is_lost = check.kind == LOST_COLUMN
        where = "the other table, and not in this one"
        where = where if is_lost else "this table, and not in the other one"
        sentence = f"The column {check.columns[0]} is in {where}."
        return sentence, f"It is in {where}.", "lost" if is_lost else "new"
    scope = "The"
    if check.by is not None:
        among = "Across the groups" if check.kind == "parity" else "In the worst group"
        scope = f"{among} of {check.by}, the"
    standing, likeness = _standing(check), _likeness(check)
    figures = str(reading) if reading.is_ceiling or reading.is_unknown else f"about {reading}"
    amount, span, aside = _amount(check, reading), reading.span, ""
    if (seen := check.seen) and check.low < check.high:
        values, rows = counted(seen.values, "value"), counted(seen.other_rows, "row")
        if check.low <= seen.values and check.max is None:
            # The high end only supposes that each unseen row has a value of its own.
            figures, span = f"at least {reading.low:,}", f"{seen.values:,} seen"
            amount = f"{values} seen; any others hold at most {rows}"
            aside = f" {amount}."
        elif seen.values:
            aside = f" {values} seen; any others hold at most {rows}."
            amount += f"; {seen.values:,} seen, and others hold at most {rows}"
    if likeness:
        aside = f" The estimate is {likeness}."
    brief = amount + ("" if check.verdict == "pass" and not check.gate else standing)
    sentence = f"{scope} {check.statistic} is {figures}{standing}.{aside}"
    return sentence, f"{brief}; {likeness}" if likeness else brief, span


def _standing(check: Check) -> str:
    """The clause that sets the figure against its limits."""
    named = {
        key: f"the {_LIMIT_NAMES[key]} of {stated(limit, check.measure)}"
        for key, limit in limits(check).items()
    }
    if not named:
        return ""
    if check.verdict == "pass":
        return f", which meets {' and '.join(named.values())}"
    if check.max is not None and check.low > check.max:
        return f", above {named['max']}"
    if check.min is not None and check.high < check.min:
        return f", below {named['min']}"
    crossed = [named[key] for key, at in limits(check).items() if check.low <= at <= check.high]
    near = " and ".join(crossed or named.values())
    if check.within_tolerance:
        gap = stated(check.tolerance, check.measure)
        return f", within tolerance of the limit: less than {gap} from {near}, which fails"
    if check.verdict == "fail":
        return f", which does not meet {near}"
    if not crossed:
        return f", but that cannot be held against {near}"
    return f", so it may be on either side of {near}"


def _amount(check: Check, reading: Reading) -> str:
    """The figure with its noun, for where no sentence says what it counts."""
    if reading.is_ceiling:
        return reading.span
    if reading.is_unknown:
        return str(reading)
    nouns = {"count": " value" if reading.estimate == 1 else " values", "fraction": " of rows"}
    return f"{reading.about}{nouns.get(check.measure, '')} ({reading.span})"


def _likeness(check: Check) -> str:
    if (share := check.explained_share) is not None:
        part = "under 1%" if share < 0.01 else f"{share:.0%}"
        first, second = check.columns
        return f"that {first} explains {part} of the entropy of {second}"
    # Across more than a bit the number of values doubles, and naming one would mislead.
    if check.kind != "entropy" or check.high - check.low > 1:
        return ""
    values = 2**check.estimate
    number = f"{rounded(values, 1 if values < 10 else 0).normalize():,f}"
    cells = "bins" if check.cells == "bins" else "values"
    return (
        f"like a single {cells[:-1]}" if number == "1" else f"like {number} equally common {cells}"
    )


def remarks_on(check: Check) -> list[Fact]:
    """Why a check is undecided, what it leaves out, and how it was measured."""
    remarks = []
    if check.reason:
        remarks.append(Fact("Why", check.reason))
    if check.advice:
        remarks.append(Fact("To decide", check.advice))
    if check.chance is not None:
        text = f"Two random samples of these sizes can differ by {figure(check.chance, 'distance')}"
        remarks.append(Fact("Chance", f"{text}, so this need not be a real change."))
    if check.ungrouped_share is not None:
        share = read(check.ungrouped_share, "fraction")
        where = "have an unknown group" if check.kind == "parity" else "are in no group"
        if not share.is_unknown:
            remarks.append(Fact("Left out", f"About {share} of rows {where}."))
    if check.kind == "fidelity":
        remarks.append(Fact("Score", _k_marginal_score(check)))
    if check.cells == "bins" and check.metric != "drift":
        remarks.append(Fact("Binned", "Measured on bins, not on exact values."))
    if check.method == "sample":
        drawn = counted(check.oracle.samples, "sample")
        asked = counted(check.oracle.evaluations, "look-up")
        remarks.append(Fact("Sampled", f"Estimated from {drawn} and {asked} of the release."))
    return remarks


def _k_marginal_score(check: Check) -> str:
    shown = read(check, "distance", check)
    about, high, low = (
        f"{(1000 * (1 - end)).normalize():,f}" for end in (shown.estimate, shown.low, shown.high)
    )
    return f"NIST's k-marginal score is about {about} ({low} to {high}), where 1,000 is the best."
