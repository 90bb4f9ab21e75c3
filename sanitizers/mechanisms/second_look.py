"""Asks whether the worst of many distances is within its limit, and if not, which one it is.

Assumes: one unit moves each distance in rows by at most `max_rows`, in any one table; see
`distance_in_rows`. Then it moves the largest of them by no more, however many there are, nor
their mean, rounded either way.
Claim: the answers are `epsilon`-DP for each table. Each is a Laplace draw on one number, each
choice of a question is OpenDP's noisy max, and the accountant holds their sum to `epsilon`. What is
asked next, and at what price, follows from earlier noisy answers alone.
"""

from collections.abc import Mapping, Sequence
from fractions import Fraction

import numpy as np

from sanitizers.mechanisms.distance_in_rows import distance_in_rows
from sanitizers.model.second_look import Answer, Asked, End, Question
from sanitizers.model.source import Counts
from sanitizers.noise.accountant import Accountant

# An answer is plainly under the limit, or probably over it, at so many noise scales from it.
_PLAINLY_UNDER, _PROBABLY_OVER = 7, 2
# The most of what is left that each step takes. One that has enough with less leaves the rest.
_FOR_THE_WORST, _FOR_A_CHOICE, _FOR_THE_CHOSEN = Fraction(1, 5), Fraction(3, 10), Fraction(2, 5)
# Sharpness is the limit over the scale of the noise: enough for one step, and the least for three.
_ENOUGH, _FOR_A_ROUND = 30, 45
_LEAST_SHARE = Fraction(1, 50)
_PARTS_NAMED, _FOR_PARTS = 3, Fraction(1, 2)
_ENDS: tuple[End, End] = ("most", "least")


def noisy_answers(
    questions: Sequence[Question], counts: Mapping[str, Counts], epsilon: Fraction, max_rows: int
) -> tuple[Answer, ...]:
    """Bound all `questions` from above at once. While that fails, measure the worst and drop it."""
    asker = _Asker(questions, counts, epsilon, max_rows)
    means, left = [q for q in questions if q.parts], [q for q in questions if not q.parts]
    for done, mean in enumerate(means):
        _measure_mean(asker, mean, asker.accountant.share_left / (len(means) - done + bool(left)))
    answered = len(asker.answers)
    while left and (len(asker.answers) == answered or asker.can_afford_a_round(left)):
        worst = asker.ask(left, "most", asker.share(left, _FOR_THE_WORST))
        if worst.count < -_PLAINLY_UNDER * worst.noise.scale:
            return tuple(asker.answers)
        if worst.count < _PROBABLY_OVER * worst.noise.scale:
            break
        chosen = asker.choose(left, asker.share(left, _FOR_A_CHOICE))
        left.remove(chosen)
        share = asker.share([chosen], _FOR_THE_CHOSEN) if left else asker.accountant.share_left
        asker.ask([chosen], "least", share)
    if left:
        asker.ask(left, "most", asker.accountant.share_left)
    return tuple(asker.answers)


def _measure_mean(asker: "_Asker", mean: Question, share: Fraction) -> None:
    """Both ends of the mean, and of the few parts that are largest."""
    parts = list(mean.parts)
    named = min(_PARTS_NAMED, len(parts)) if len(parts) > 1 else 0
    for_a_part = share * _FOR_PARTS / _PARTS_NAMED
    for end in _ENDS:
        asker.ask([mean], end, (share - named * for_a_part) / 2)
    for _ in range(named):
        parts.remove(chosen := asker.choose(parts, for_a_part / 3))
        for end in _ENDS:
            asker.ask([chosen], end, for_a_part / 3)


class _Asker:
    """Holds the true distances, and gives out noisy ones only."""

    def __init__(
        self,
        questions: Sequence[Question],
        counts: Mapping[str, Counts],
        epsilon: Fraction,
        max_rows: int,
    ) -> None:
        single = (part for question in questions for part in question.parts or (question,))
        self._distances = {question: distance_in_rows(question, counts) for question in single}
        for mean in (question for question in questions if question.parts):
            most, least = (sum(self._distances[part][end] for part in mean.parts) for end in _ENDS)
            parts = len(mean.parts)
            self._distances[mean] = {"most": -(-most // parts), "least": least // parts}
        self._epsilon, self._max_rows = epsilon, max_rows
        self.accountant = Accountant(epsilon, Fraction(0), "laplace", thresholds=0)
        self.answers: list[Answer] = []

    def can_afford_a_round(self, questions: Sequence[Question]) -> bool:
        left = self.accountant.share_left
        return left >= 5 * _LEAST_SHARE and left * self._sharpness(questions) >= _FOR_A_ROUND

    def share(self, questions: Sequence[Question], most: Fraction) -> Fraction:
        enough = max(_ENOUGH / self._sharpness(questions), _LEAST_SHARE)
        return min(most * self.accountant.share_left, enough)

    def ask(self, questions: Sequence[Question], end: End, share: Fraction) -> Answer:
        worst = np.array([max(self._excesses(questions, end))])
        (count,), noise = self.accountant.draw(worst, share, self._max_rows)
        asked = tuple(Asked(key=q.key, rows=q.rows, offset=q.limit_in_rows) for q in questions)
        self.answers.append(Answer(end=end, asked=asked, count=int(count), noise=noise))
        return self.answers[-1]

    def choose(self, questions: Sequence[Question], share: Fraction) -> Question:
        if len(questions) == 1:
            return questions[0]
        scores = np.array(self._excesses(questions, "most"))
        return questions[self.accountant.choose(scores, share, self._max_rows)]

    def _sharpness(self, questions: Sequence[Question]) -> Fraction:
        """Of one draw that took the whole of epsilon."""
        limit = max(min(question.limit_in_rows for question in questions), 1)
        return limit * self._epsilon / self._max_rows

    def _excesses(self, questions: Sequence[Question], end: End) -> list[int]:
        return [self._distances[question][end] - question.limit_in_rows for question in questions]
