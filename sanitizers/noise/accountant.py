"""One release's budget. Every draw is priced here first, so a release cannot overspend.

Claim: whatever is drawn through one `Accountant`, in any adaptive order, is (epsilon, delta)-DP,
provided that each call states a true sensitivity.

Laplace: the draws' epsilons add up to at most `epsilon`. Gaussian: their rhos add up to at most a
rho that OpenDP converts to (epsilon, its part of delta). Both sums compose under shares that are
chosen from earlier noisy answers, because the total is fixed in advance (Whitehouse, Ramdas,
Rogers and Wu, 2023). The rest of delta is divided among the thresholds, whose deltas add.

A run of a schedule is given its rho and its thresholds' delta by the ledger, and is held to those.
"""

import math
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from sanitizers.errors import InputError
from sanitizers.model.noise import LARGEST_SCALE, SMALLEST_SCALE, Mechanism, Noise
from sanitizers.model.schedule import Run
from sanitizers.noise import sampler
from sanitizers.noise.buffer import NoiseBuffer
from sanitizers.noise.zcdp import largest_rho

# OpenDP's maps round up, so each scale is set a hair above its exact value.
_SLACK = 1 + 1e-9
_TOO_NOISY = (
    f"The noise on a count would be over {LARGEST_SCALE:,.0f} rows, so nothing could be learnt. "
    "Raise `epsilon`, lower `max_rows` or `k`, or check fewer columns."
)


class Accountant:
    def __init__(
        self,
        epsilon: Fraction,
        delta: Fraction,
        mechanism: Mechanism,
        thresholds: int,
        run: Run | None = None,
    ) -> None:
        self.mechanism = mechanism
        self.stock = NoiseBuffer()
        users_of_delta = (mechanism == "gaussian") + (thresholds > 0)
        self.delta = delta if users_of_delta else Fraction(0)
        part = delta / max(users_of_delta, 1)
        if run is None:
            self._allowance = epsilon if mechanism == "laplace" else largest_rho(epsilon, part)
        elif mechanism == "gaussian":
            self._allowance, part = run.rho, run.threshold_delta
        else:
            raise RuntimeError("a rho is spent on Gaussian noise")
        self._spent = Fraction(0)
        self._thresholds_left = thresholds
        self._threshold_delta = part / max(thresholds, 1)

    @property
    def share_left(self) -> Fraction:
        """Rounded down to millionths, so that it can be foreseen whatever the maps' rounding."""
        return Fraction(math.floor((1 - self._spent / self._allowance) * 10**6), 10**6)

    def noise_for(self, share: Fraction, sensitivity: int) -> Noise:
        """The noise that `share` of the budget buys. Spends nothing."""
        cost = float(share * self._allowance)
        scale = sensitivity / (cost if self.mechanism == "laplace" else math.sqrt(2 * cost))
        if scale * _SLACK > LARGEST_SCALE:
            raise InputError(_TOO_NOISY)
        return Noise(mechanism=self.mechanism, scale=max(scale * _SLACK, SMALLEST_SCALE))

    def draw(
        self, counts: NDArray[np.int64], share: Fraction, sensitivity: int
    ) -> tuple[NDArray[np.int64], Noise]:
        """Noisy `counts`. One unit must move them by at most `sensitivity` in L1, hence in L2."""
        noise = self.noise_for(share, sensitivity)
        self._spend(sampler.price(noise, sensitivity))
        return self.stock.add_noise(counts, noise), noise

    def choose(self, scores: NDArray[np.int64], share: Fraction, sensitivity: int) -> int:
        """The place of a high score, by noisy max. One unit moves each by at most `sensitivity`."""
        if self.mechanism != "laplace":
            raise RuntimeError("a noisy max is priced in epsilon")
        scale = self.noise_for(share, 2 * sensitivity).scale
        place, cost = sampler.noisy_max(scores, scale, sensitivity)
        self._spend(cost)
        return place

    def _spend(self, cost: Fraction) -> None:
        if self._spent + cost > self._allowance:
            raise RuntimeError("a release's shares add up to more than its budget")
        self._spent += cost

    def take_threshold_delta(self) -> float:
        """The delta that one thresholded histogram may use."""
        if self._thresholds_left < 1 or self._threshold_delta <= 0:
            raise RuntimeError("a release has more thresholds than it set delta aside for")
        self._thresholds_left -= 1
        return float(self._threshold_delta) / _SLACK
