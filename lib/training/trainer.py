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
from precision import QUICK
from tiles import kept_mask
from torch import Tensor

LANES = 2
LANE_CALLS = 32
# Gradients flow through this many hops. The state runs on through the whole call.
CHUNK_HOPS = 100
# This share of the calls starts from the last one's state, so that a long call holds nothing new.
CARRIED_SHARE = 0.15
MATRIX_RATE = 0.0015
OTHER_RATE = 0.003
WEIGHT_DECAY = 0.05
# The rate rises and falls to nothing twice (Loshchilov and Hutter 2017). The first cycle takes this
# share of the run, and cools over this share of itself. The second reaches this share of the rate.
FIRST_CYCLE_SHARE = 0.6
COOLING_SHARE = 0.8
SECOND_CYCLE_RATE_SHARE = 0.4
WARM_UP_STEPS = 50
# The weakest tiles of the dense layers are pruned between these shares of the first cycle.
PRUNING_SHARES = (0.15, 0.4)
STEPS_PER_PRUNING = 20


@dataclass
class Lane:
    """A share of each batch. Lanes run on a thread each, since the network's operations are too
    small to spread over threads. Its calls are at different times, so that each step sees both
    starts and settled filters."""

    rng: np.random.Generator
    # The lanes go round the pool together, so that every call is heard about as often.
    turn: int
    calls: list[int] = field(default_factory=lambda: [0] * LANE_CALLS)
    starts: list[int] = field(
        default_factory=lambda: [row * CHUNK_HOPS % HOPS for row in range(LANE_CALLS)]
    )
    state: State = field(default_factory=lambda: State.zeros(LANE_CALLS))

    def next_chunk(self, pool: Pool, numbers: range) -> Tensor:
        """Hops by calls by columns."""
        for row, start in enumerate(self.starts):
            if start == 0:
                self.calls[row] = numbers[(self.turn - numbers.start) % len(numbers)]
                self.turn += LANES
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
        self.first_cycle_steps = round(FIRST_CYCLE_SHARE * steps)
        self.steps_done = 0
        self.matrices = [weight for weight, _ in model.dense_layers()]
        others = [p for p in model.parameters() if all(p is not m for m in self.matrices)]
        self.muons = [Muon(matrix, WEIGHT_DECAY) for matrix in self.matrices]
        self.adam = torch.optim.Adam(others, OTHER_RATE, betas=(0.9, 0.98))
        self.lanes = [Lane(np.random.default_rng([seed, lane]), lane) for lane in range(LANES)]
        # Fusing its many small operations takes most of the loss's time away.
        self.losses = torch.compile(losses, dynamic=False)

    def state_dict(self) -> dict[str, Any]:
        return {
            "model": self.model.state_dict(),
            "muons": [(muon.momentum, muon.kept) for muon in self.muons],
            "adam": self.adam.state_dict(),
            "lanes": self.lanes,
            "steps_done": self.steps_done,
        }

    def load_state_dict(self, saved: dict[str, Any]) -> None:
        self.model.load_state_dict(saved["model"])
        for muon, tensors in zip(self.muons, saved["muons"], strict=True):
            muon.momentum, muon.kept = tensors
        self.adam.load_state_dict(saved["adam"])
        self.lanes, self.steps_done = saved["lanes"], saved["steps_done"]

    def gradient(self, lane: Lane, chunk: Tensor) -> tuple[Tensor, tuple[Tensor, ...]]:
        torch.set_flush_denormal(True)
        roots, voice, state = self.model(chunk, lane.state, lambda x: x.to(QUICK))
        lane.state = State(*(part.detach().clone() for part in state))
        terms = self.losses(roots, voice, chunk) / LANES
        return terms.detach(), torch.autograd.grad(100 * terms.sum(), [*self.model.parameters()])

    def prune(self) -> None:
        share_done = self.steps_done / self.first_cycle_steps
        progress = float(np.interp(share_done, PRUNING_SHARES, (0, 1)))
        for muon in self.muons:
            muon.kept = kept_mask(muon.matrix, progress)

    def share_of_rate(self) -> float:
        done, first = self.steps_done, self.first_cycle_steps
        if done < first:
            return min((done + 1) / WARM_UP_STEPS, 1, (1 - done / first) / COOLING_SHARE)
        left = (self.steps - done) / (self.steps - first)
        return SECOND_CYCLE_RATE_SHARE * min((done - first + 1) / WARM_UP_STEPS, left)

    def step(self, pool: Pool, numbers: range, threads: ThreadPoolExecutor) -> Tensor:
        """Learns from the calls of these numbers, and returns the loss's terms."""
        results = threads.map(lambda x: self.gradient(x, x.next_chunk(pool, numbers)), self.lanes)
        terms, gradients = zip(*results, strict=True)
        for parameter, *parts in zip(self.model.parameters(), *gradients, strict=True):
            parameter.grad = sum(parts)
        torch.nn.utils.clip_grad_norm_(self.model.parameters(), 1, error_if_nonfinite=True)
        share = self.share_of_rate()
        self.steps_done += 1
        self.adam.param_groups[0]["lr"] = share * OTHER_RATE
        self.adam.step()
        if self.steps_done % STEPS_PER_PRUNING == 0:
            self.prune()
        list(
            threads.map(lambda o, m: o.step(m.grad, share * MATRIX_RATE), self.muons, self.matrices)
        )
        return torch.stack(terms).sum(0)

    @torch.no_grad()
    def validate(self, pool: Pool) -> Tensor:
        """The loss's terms, over all calls of `pool`."""
        terms = []
        for first in range(0, len(pool.slots), LANE_CALLS):
            calls = torch.from_numpy(pool.slots[first : first + LANE_CALLS]).transpose(0, 1)
            state = State.zeros(calls.shape[1])
            for chunk in calls.split(CHUNK_HOPS):
                roots, voice, state = self.model(chunk, state)
                terms.append(self.losses(roots, voice, chunk.contiguous()))
        return torch.stack(terms).mean(0)
