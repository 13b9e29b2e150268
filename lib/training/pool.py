"""The calls that training draws from: the newest of an endless, numbered series."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from multiprocessing import get_context
from pathlib import Path

import numpy as np
from effects import HOPS
from examples import COLUMNS, example
from native import Library
from sources import Sources


class Pool:
    """Call number n lies in slot n modulo the size. It depends on the seed and on n alone."""

    def __init__(
        self, path: Path, size: int, sources: Sources, library: Path, seed: list[int]
    ) -> None:
        shape = (size, HOPS, COLUMNS)
        self.is_new = not path.exists()
        self.slots = np.lib.format.open_memmap(
            path, "w+" if self.is_new else "r+", np.float16, shape
        )
        self.sources = sources
        self.library = Library(library)
        self.seed = seed

    def __getitem__(self, number: int) -> np.ndarray:
        return self.slots[number % len(self.slots)]

    def mix(self, numbers: range) -> None:
        # The trainer's threads often wait for each other, and mixing fills those gaps.
        os.nice(19)
        for number in numbers:
            self[number][:] = example(self.sources, self.library, [*self.seed, number])

    @contextmanager
    def filling(self, numbers: range, jobs: int) -> Iterator[None]:
        """Other processes mix these calls while the block runs. It ends once they have."""
        process = get_context("fork").Process
        shares = [numbers[job::jobs] for job in range(jobs)]
        helpers = [process(target=self.mix, args=(share,), daemon=True) for share in shares]
        for helper in helpers:
            helper.start()
        yield
        for helper in helpers:
            helper.join()
        if any(helper.exitcode for helper in helpers):
            raise SystemExit("mixing the calls failed")

    def fill(self, numbers: range, jobs: int) -> None:
        with self.filling(numbers, jobs):
            pass
