"""The calls that training draws from: the newest of an endless, numbered series."""

import math
import mmap
import os
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from multiprocessing import get_context

import numpy as np
import torch
from calls import Mixer
from effects import HOPS
from examples import COLUMNS, example
from native import Library
from sources import Sources
from sudden_calls import SuddenMixer

# Odd, so that both of the trainer's lanes get some.
CALLS_PER_SUDDEN_CALL = 5


class Pool:
    """Call number n lies in slot n modulo the size. It depends on the seed and on n alone."""

    # In a helper process, the pool that it fills.
    served: "Pool"

    def __init__(
        self,
        size: int,
        sources: Sources,
        library: Library,
        seed: list[int],
        jobs: int,
        first_sudden_call: float = math.inf,
    ) -> None:
        shared = mmap.mmap(-1, size * HOPS * COLUMNS * np.dtype(np.float16).itemsize)
        self.slots = np.frombuffer(shared, np.float16).reshape(size, HOPS, COLUMNS)
        self.sources = sources
        self.library = library
        self.seed = seed
        self.first_sudden_call = first_sudden_call
        self.helpers = ProcessPoolExecutor(jobs, get_context("fork"), self.serve)

    def __getitem__(self, number: int) -> np.ndarray:
        return self.slots[number % len(self.slots)]

    def serve(self) -> None:
        Pool.served = self
        # The trainer's threads often wait for each other, and mixing fills those gaps.
        os.nice(19)

    @staticmethod
    def mix(number: int) -> None:
        pool = Pool.served
        sudden = number >= pool.first_sudden_call and number % CALLS_PER_SUDDEN_CALL == 0
        mixer = SuddenMixer if sudden else Mixer
        mixed = example(pool.sources, pool.library, [*pool.seed, number], mixer)
        # PyTorch rounds to float16 many times as quickly as NumPy.
        torch.from_numpy(pool[number]).copy_(torch.from_numpy(mixed))

    @contextmanager
    def filling(self, numbers: range) -> Iterator[None]:
        """The helpers mix these calls while the block runs. It ends once they have."""
        mixing = self.helpers.map(Pool.mix, numbers)
        yield
        list(mixing)

    def fill(self, numbers: range) -> None:
        with self.filling(numbers):
            pass
