"""The steps of training. A Trainer is all that must be saved to go on from one."""

import numpy as np
from effects import HOPS
from examples import STRETCH_HOPS
from native import LOSS_TERMS, Library, aligned_zeros
from optimiser import Optimiser, first_weights
from pool import Pool
from schedule import Schedule
from sources import Signal

LANES = 2
LANE_CALLS = 18
# Gradients flow through this many hops. The state runs on through the whole call.
CHUNK_HOPS = 100
# This share of the calls starts from the last one's state, so that a long call holds nothing new.
CARRIED_SHARE = 0.15
# A gradient counts as at most this much larger than the usual one.
MOST_GRADIENT_RATIO = 2


class Lane:
    """A share of each batch. Its calls are at different times, so that each step sees both starts
    and settled filters."""

    def __init__(self, library: Library, seed: int, number: int) -> None:
        self.rng = np.random.default_rng([seed, number])
        # The lanes go round the pool together, so that every call is heard about as often.
        self.turn = number
        self.calls = [0] * LANE_CALLS
        self.starts = [(row * LANES + number) * CHUNK_HOPS % HOPS for row in range(LANE_CALLS)]
        self.states = np.zeros((LANE_CALLS, library.state_count), np.float32)

    def learn(
        self, library: Library, weights: Signal, pool: Pool, numbers: range
    ) -> tuple[Signal, Signal]:
        """The sums of the loss's terms and of the gradient, over each call's next chunk."""
        terms, gradient = np.zeros(LOSS_TERMS, np.float32), aligned_zeros(len(weights))
        for row, start in enumerate(self.starts):
            if start == 0:
                self.calls[row] = numbers[(self.turn - numbers.start) % len(numbers)]
                self.turn += LANES
                self.states[row] *= self.rng.random() < CARRIED_SHARE
            chunk = pool[self.calls[row]][start : start + CHUNK_HOPS]
            terms += library.learn(weights, chunk, self.states[row], gradient)
            self.starts[row] = (start + CHUNK_HOPS) % HOPS
        return terms, gradient


class Trainer:
    def __init__(self, library: Library, seed: int) -> None:
        self.weights = first_weights(library, np.random.default_rng(seed))
        self.steps_done = 0
        self.optimiser = Optimiser(library)
        self.lanes = [Lane(library, seed, number) for number in range(LANES)]
        self.usual_size = np.inf
        self.averaged: list[Signal] = []

    def aligned_weights(self) -> Signal:
        weights = aligned_zeros(len(self.weights))
        weights[:] = self.weights
        return weights

    def step(self, library: Library, pool: Pool, numbers: range, schedule: Schedule) -> Signal:
        """Learns from the calls of these numbers, and returns the loss's terms."""
        weights = self.aligned_weights()
        results = [lane.learn(library, weights, pool, numbers) for lane in self.lanes]
        terms, gradient = (np.sum(parts, 0) for parts in zip(*results, strict=True))
        size = float(np.linalg.norm(np.asarray_chkfinite(gradient)))
        allowed = min(size, MOST_GRADIENT_RATIO * self.usual_size)
        self.usual_size = allowed + 0.98 * (self.usual_size - allowed) if self.steps_done else size
        share = schedule.share_of_rate(self.steps_done)
        self.steps_done += 1
        self.optimiser.step(self.weights, gradient * (allowed / size), share)
        if schedule.is_averaged(self.steps_done):
            self.averaged.append(self.weights.copy())
        return terms * STRETCH_HOPS / (LANES * LANE_CALLS * CHUNK_HOPS)

    def validate(self, library: Library, pool: Pool) -> Signal:
        """The loss's terms, over all calls of `pool`."""
        weights, terms = self.aligned_weights(), []
        for call in pool.slots:
            state = np.zeros(library.state_count, np.float32)
            for start in range(0, HOPS, CHUNK_HOPS):
                terms.append(library.learn(weights, call[start : start + CHUNK_HOPS], state))
        return np.mean(terms, 0) * STRETCH_HOPS / CHUNK_HOPS
