"""The sampling testers on bare noisy counts, run to their last sample."""

from types import SimpleNamespace

import numpy as np

from audit.oracles.released_counts import CountsOracle
from audit.testers.run import Run
from audit.testers.shannon import sampled_entropy, sampled_monotone_entropy
from audit.testers.support import sampled_support
from audit.testers.tv import sampled_distance


class Counts(CountsOracle):
    counts = None

    def __init__(self, counts):
        self.counts = counts


def _tester(algorithm):
    """Takes the counts, any further argument, a failure probability and a generator."""

    def measure(counts, *arguments):
        *others, failure, rng = arguments
        others = [o if isinstance(o, np.ndarray | dict | slice) else Counts(o) for o in others]
        run = Run(failure, rng, method="sample")
        found = algorithm(run, Counts(counts), *others, lambda _: False)
        model = "cumulative-dual" if run.queries.cumulative else "dual"
        used = SimpleNamespace(**run.certified._asdict(), samples=run.queries.samples, model=model)
        return found, used

    return measure


distance, entropy, monotone_entropy, distinct = map(
    _tester, (sampled_distance, sampled_entropy, sampled_monotone_entropy, sampled_support)
)
