"""Ways to spend less time in OpenDP's sampler, where it is not what is being tested."""

from collections import defaultdict

import numpy as np

from sanitizers.noise import sampler
from sanitizers.noise.buffer import NoiseBuffer
from tests.support.listings import draw

# Under these scales a draw is 0, but for a chance below 1e-80.
FAINT = {"laplace": 0.005, "gaussian": 0.05}


def skip_faint_noise(patch):
    add_noise = sampler.add_noise

    def add_unless_faint(counts, noise):
        is_faint = noise.scale < FAINT[noise.mechanism]
        return np.array(counts, np.int64) if is_faint else add_noise(counts, noise)

    patch.setattr(sampler, "add_noise", add_unless_faint)


def draw_in_bulk(patch):
    """Still OpenDP's own draws, each used once. A call costs as much as a dozen draws."""
    add_noise, stocks, used = sampler.add_noise, defaultdict(list), defaultdict(int)

    def add_stocked(_, counts, noise):
        stock, size = stocks[noise], np.size(counts)
        if len(stock) < size:
            more = size + min(used[noise], 90)
            stock += add_noise(np.zeros(more, np.int64), noise).tolist()
        used[noise] += size
        drawn = np.array([stock.pop() for _ in range(size)], np.int64)
        return counts + drawn.reshape(np.shape(counts))

    patch.setattr(NoiseBuffer, "add_noise", add_stocked)


def simulate_noise(patch, seed):
    """The same laws from a seeded generator, so that each run is the same."""
    rng, noisy_max = np.random.default_rng(seed), sampler.noisy_max

    def add_noise(_, counts, noise):
        return counts + draw(rng, noise, np.size(counts)).reshape(np.shape(counts))

    def choose(scores, scale, sensitivity):
        _, epsilon = noisy_max(scores, scale, sensitivity)
        return int(np.argmax(scores + rng.exponential(scale, len(scores)))), epsilon

    # The buffer's own stock is left unused, since its size depends on the timing of a thread.
    patch.setattr(NoiseBuffer, "add_noise", add_noise)
    patch.setattr(sampler, "noisy_max", choose)
