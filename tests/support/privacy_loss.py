"""Measuring, from releases alone, how well two neighbouring tables can be told apart."""

import math
from fractions import Fraction
from functools import cache
from types import SimpleNamespace
from unittest import mock

import numpy as np

from audit.pipeline.bind import bind
from audit.pipeline.inputs import open_inputs
from audit.pipeline.plan import plan_audited
from audit.pipeline.select_checks import select_checks
from sanitizers.engines.registry import open_source
from sanitizers.mechanisms import second_look as mechanism
from sanitizers.mechanisms.distance_in_rows import distance_in_rows
from sanitizers.mechanisms.dropped_rows import trimming_counts
from sanitizers.mechanisms.frequency_layers import profile_counts
from sanitizers.mechanisms.histogram import level_counts
from sanitizers.model import second_look
from sanitizers.model.options import ReadOptions
from sanitizers.model.plan import open_view
from sanitizers.model.source import ScanRequest
from tests.support.memory_table import memory_source

# The log-likelihood of a listed value that a table could never have released.
IMPOSSIBLE = -1e6


class Remembered:
    """A table's counts, each worked out once: the observer asks for them again at every draw."""

    def __init__(self, counts):
        self._counts = counts

    def __getattr__(self, name):
        found = getattr(self._counts, name)
        setattr(self, name, cache(found) if callable(found) else found)
        return getattr(self, name)


class Side:
    """One table: its releases as the product draws them, and its true counts for the observer."""

    def __init__(self, table, policy, **settings):
        inputs = open_inputs(table, policy, None, settings)
        self._private = inputs.audited
        self.plan = plan_audited(bind(select_checks(inputs), inputs))
        self._private.scan(self.plan)
        source = open_source(table, ReadOptions(), print)
        self._counts = Remembered(source.scan(self.plan.scan_request()))

    def release(self):
        return self._private.release(self.plan, None).release

    def log_likelihood(self, release):
        """Of every stored count, up to a constant that is the same for both tables."""
        total = 0.0
        for noise, noisy, true in self._vectors(release):
            gap = np.abs(np.ravel(noisy) - np.ravel(true)) / noise.scale
            total -= gap.sum() if noise.mechanism == "laplace" else (gap**2).sum() / 2
        return total + IMPOSSIBLE * self._impossible(release)

    def _impossible(self, release):
        return sum(
            value.key not in self._counts.frequent(v.view, v.frequent.shift)[value.group]
            for v in release.views
            if v.frequent
            for value in v.frequent.values
        )

    def _vectors(self, release):
        counts = self._counts
        pairs = [(release.rows, counts.rows)]
        if trimming := release.trimming:
            kinds, dropped = trimming_counts(counts, self.plan.max_rows, trimming.counted_per_unit)
            pairs += [(trimming.units, kinds[:2]), (trimming.rows_without_unit, kinds[2:])]
            pairs.append((trimming.dropped_rows, dropped))
        for released in release.views:
            view = released.view
            if released.group_rows:
                pairs.append((released.group_rows, counts.group_rows(view)))
            if released.pooled:
                pairs.append((released.pooled, counts.pooled_rows(view)))
            if released.null_like:
                pairs.append((released.null_like, counts.null_like_rows(view)))
            if histogram := released.histogram:
                cells = counts.dense(view)
                pairs.append((histogram, cells))
                pairs += [(up, level_counts(cells, up.width)) for up in histogram.levels]
            if profile := released.profile:
                pairs.append((profile, profile_counts(counts, view, profile.knots)))
            pairs += [(rare, counts.rare_rows(view, rare.k)) for rare in released.rare]
            if frequent := released.frequent:
                true = counts.frequent(view, 0)
                yield frequent.noise, frequent.missing, counts.missing_rows(view)
                for value in frequent.values:
                    yield frequent.noise, value.count, true[value.group].get(value.key, 0)
        yield from ((vector.noise, vector.counts, true) for vector, true in pairs)


class LookSide:
    """One table against a fixed other: second looks at the distance between their values."""

    def __init__(self, rows, other_rows, max_rows):
        view = open_view("x")
        self._counts = {
            name: memory_source(("x",), [(x,) for x in cells]).scan(ScanRequest((view,)))
            for name, cells in (("a", rows), ("b", other_rows))
        }
        sides = (second_look.Side(name, view) for name in "ab")
        self._question = second_look.Question("tv", *sides, limit=0.5, rows=len(other_rows))
        self._true = distance_in_rows(self._question, self._counts)
        self._max_rows = max_rows

    def release(self):
        with mock.patch.object(mechanism, "distance_in_rows", lambda *_: self._true):
            answers = mechanism.noisy_answers(
                [self._question], self._counts, Fraction(1), self._max_rows
            )
        return SimpleNamespace(answers=answers, guarantee=SimpleNamespace(epsilon=1, delta=0))

    def log_likelihood(self, look):
        return -sum(
            abs(each.count + each.asked[0].offset - self._true[each.end]) / each.noise.scale
            for each in look.answers
        )


def observed_epsilon(first, second, draws, false_failure):
    """A lower bound on the true epsilon, wrong with probability `false_failure` at most.

    DP says P(event | one table) <= exp(epsilon) P(event | the other) + delta. The events are
    fixed thresholds on the likelihood ratio, which is the best that any observer can use.
    """
    releases = [[side.release() for _ in range(draws)] for side in (first, second)]
    delta = releases[0][0].guarantee.delta
    ratios = [
        np.array([first.log_likelihood(r) - second.log_likelihood(r) for r in side])
        for side in releases
    ]
    cuts = (0, 0.5, 2)
    each = false_failure / (4 * len(cuts))
    best = 0.0
    for likely, unlikely in ((ratios[0], ratios[1]), (-ratios[1], -ratios[0])):
        for cut in cuts:
            at_least = 1 - _at_most(np.mean(likely < cut), draws, each) - delta
            if at_least > 0:
                at_most = _at_most(np.mean(unlikely >= cut), draws, each)
                best = max(best, math.log(at_least / at_most))
    return best


def _at_most(rate, draws, failure):
    """Chernoff's upper confidence bound on a probability."""
    rate = min(max(rate, 1e-12), 1 - 1e-12)
    p = np.linspace(rate, 1 - 1e-13, 20_001)
    divergence = rate * np.log(rate / p) + (1 - rate) * np.log((1 - rate) / (1 - p))
    excluded = p[draws * divergence > -math.log(failure)]
    return float(excluded[0]) if len(excluded) else 1.0
