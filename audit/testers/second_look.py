"""What a second look's noisy answers say of one distance.

An answer is max(g - offset) + Z over the distances that it asked, where g = floor(m D) and
m = min(the sides' sizes, M); see `sanitizers.mechanisms.distance_in_rows`.
Claim: all the bounds from one look hold together, but for `failure_probability`, whenever each
side has at least `fewest_rows`. Z is drawn after its questions are chosen, so the t-th answer takes
1 / (t (t + 1)) of that probability, on one side only, and these add up to less than 1.
"""

from sanitizers.model.second_look import SecondLook


def bounds_from(
    look: SecondLook, key: str, fewest_rows: float, failure_probability: float
) -> tuple[float, float, float | None]:
    """The least and the most that the distance can be, and an estimate if it was asked alone."""
    low, high, estimate = 0.0, 1.0, None
    for number, answer in enumerate(look.answers, start=1):
        if (asked := next((each for each in answer.asked if each.key == key), None)) is None:
            continue
        noise = answer.noise.exceeded(failure_probability / (number * (number + 1)))
        rows = answer.count + asked.offset
        # One row for the floor, and one for the rounding of a reference's shares.
        if answer.end == "most":
            high = min(high, (rows + noise + 2) / max(min(asked.rows, fewest_rows), 1))
        elif len(answer.asked) == 1:
            low = max(low, (rows - noise - 1) / asked.rows)
        if len(answer.asked) == 1:
            estimate = rows / asked.rows
    return low, high, estimate
