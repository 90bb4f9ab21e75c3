"""The one next step that would help most."""

from collections.abc import Sequence

from reports.model import Check, Table


def next_step(checks: Sequence[Check], table: Table, is_profile: bool) -> str:
    failed = [check for check in checks if check.verdict == "fail"]
    if first := next((check for check in failed if check.gate), None):
        where = f" Start with {first.movers[0].cell!r}, which differs most." if first.movers else ""
        if is_profile and first.kind == "closeness":
            where += " To leave out ids and dates, name the other columns with --column."
        return f"Look into {first.name!r}, which failed.{where}"
    undecided = [check for check in checks if check.verdict == "inconclusive" and check.gate]
    if undecided:
        advice = undecided[0].advice or ""
        price = " A larger --epsilon is less private, and is spent on top of this run's."
        return f"Decide {undecided[0].name!r}. {advice}{price * ('epsilon' in advice)}"
    if table.rows.low <= 0:
        return "Check that this is the right table: it is too small to tell from an empty one."
    if singling := [check.columns[0] for check in failed if check.kind == "rarity"]:
        return (
            f"Do not share this table as it is: in {', '.join(singling)}, many rows have a value "
            "that no other row has. Coarsen those, then check the columns together with `rarity`."
        )
    if table.privacy.origin == "release file":
        return "Ask this release more with `audit query`, or with your own --policy. Both are free."
    if is_profile:
        return (
            "Turn what you expect of this table into checks that pass or fail: `audit init` "
            "writes a policy to start from."
        )
    if table.privacy.cap is None:
        return "Limit what repeated runs can reveal: set `budget` under [privacy] in the policy."
    return "Let an auditor confirm these verdicts: `audit release` writes this release, for free."
