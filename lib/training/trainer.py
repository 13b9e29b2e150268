"""The steps of training, and all that must be saved to go on from one."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import torch
from effects import HOPS
from loss import losses
from model import State, Suppressor
from muon import Muon
from pool import Pool
from torch import Tensor

LANES = 2
LANE_CALLS = 16
# Gradients flow through this many hops. The state runs on through the whole call.
CHUNK_HOPS = 100
# This share of the calls starts from the last one's state, so that a long call holds nothing new.
CARRIED_SHARE = 0.15
MATRIX_RATE = 0.003
OTHER_RATE = 0.005
WEIGHT_DECAY = 0.05
WARM_UP_STEPS = 50
# The rate falls to nothing over this share of the run.
COOLING_SHARE = 0.4


@dataclass
class Lane:
    """A share of each batch. Lanes run on a thread each, since the network's operations are too
    small to spread over threads. Its calls are at different times, so that each step sees both
    starts and settled filters."""

    rng: np.random.Generator
    calls: list[int] = field(default_factory=lambda: [0] * LANE_CALLS)
    starts: list[int] = field(
        default_factory=lambda: [row * CHUNK_HOPS % HOPS for row in range(LANE_CALLS)]
    )
    state: State = field(default_factory=lambda: State.zeros(LANE_CALLS))

    def next_chunk(self, pool: Pool, numbers: range) -> Tensor:
        """Hops by calls by columns."""
        for row, start in enumerate(self.starts):
            if start == 0:
                self.calls[row] = numbers[self.rng.integers(len(numbers))]
                if self.rng.random() > CARRIED_SHARE:
                    for part in self.state:
                        part[:, row] = 0
        rows = zip(self.calls, self.starts, strict=True)
        chunk = np.stack([pool[call][start : start + CHUNK_HOPS] for call, start in rows], 1)
        self.starts = [(start + CHUNK_HOPS) % HOPS for start in self.starts]
        return torch.from_numpy(chunk)


class Trainer:
    def __init__(self, model: Suppressor, steps: int, seed: int) -> None:
        self.model = model
        self.steps = steps
        self.steps_done = 0
        matrices = [weight for weight, _ in model.dense_layers()]
        others = [p for p in model.parameters() if all(p is not matrix for matrix in matrices)]
        self.muon = Muon(matrices, MATRIX_RATE, WEIGHT_DECAY)
        self.adam = torch.optim.Adam(others, OTHER_RATE, betas=(0.9, 0.98))
        self.lanes = [Lane(np.random.default_rng([seed, lane])) for lane in range(LANES)]
        # Fusing its many small operations takes most of the loss's time away.
        self.losses = torch.compile(losses, dynamic=False)

    def state_dict(self) -> dict[str, Any]:
        parts = {"model": self.model, "muon": self.muon, "adam": self.adam}
        saved = {name: part.state_dict() for name, part in parts.items()}
        return saved | {"lanes": self.lanes, "steps_done": self.steps_done}

    def load_state_dict(self, saved: dict[str, Any]) -> None:
        self.model.load_state_dict(saved["model"])
        self.muon.load_state_dict(saved["muon"])
        self.adam.load_state_dict(saved["adam"])
        self.lanes, self.steps_done = saved["lanes"], saved["steps_done"]

    def gradient(self, lane: Lane, chunk: Tensor) -> tuple[Tensor, tuple[Tensor, ...]]:
        torch.set_flush_denormal(True)
        spread, voice, state = self.model(chunk, lane.state)
        lane.state = State(*(part.detach().clone() for part in state))
        terms = self.losses(spread, voice, chunk) / LANES
        return terms.detach(), torch.autograd.grad(100 * terms.sum(), [*self.model.parameters()])

    def step(self, pool: Pool, numbers: range, threads: ThreadPoolExecutor) -> Tensor:
        """Learns from the calls of these numbers, and returns the loss's terms."""
        chunks = [lane.next_chunk(pool, numbers) for lane in self.lanes]
        terms, gradients = zip(*threads.map(self.gradient, self.lanes, chunks), strict=True)
        for parameter, *parts in zip(self.model.parameters(), *gradients, strict=True):
            parameter.grad = sum(parts)
        torch.nn.utils.clip_grad_norm_(self.model.parameters(), 1, error_if_nonfinite=True)
        left = 1 - self.steps_done / self.steps
        self.steps_done += 1
        share = min(self.steps_done / WARM_UP_STEPS, 1, left / COOLING_SHARE)
        for optimiser, rate in ((self.muon, MATRIX_RATE), (self.adam, OTHER_RATE)):
            optimiser.param_groups[0]["lr"] = share * rate
            optimiser.step()
        return torch.stack(terms).sum(0)

    @torch.no_grad()
    def validate(self, pool: Pool) -> Tensor:
        """The loss's terms, over all calls of `pool`."""
        terms = []
        for first in range(0, len(pool.slots), LANE_CALLS):
            calls = torch.from_numpy(pool.slots[first : first + LANE_CALLS]).transpose(0, 1)
            state = State.zeros(calls.shape[1])
            for chunk in calls.split(CHUNK_HOPS):
                spread, voice, state = self.model(chunk, state)
                terms.append(self.losses(spread, voice, chunk.contiguous()))
        return torch.stack(terms).mean(0)
