"""The calls that training draws from: the newest of an endless, numbered series."""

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
        self.slots = np.lib.format.open_memmap(
            path, "r+" if path.exists() else "w+", np.float16, shape
        )
        self.sources = sources
        self.library = Library(library)
        self.seed = seed

    def __getitem__(self, number: int) -> np.ndarray:
        return self.slots[number % len(self.slots)]

    def mix(self, numbers: range) -> None:
        for number in numbers:
            self[number][:] = example(self.sources, self.library, [*self.seed, number])

    def fill(self, numbers: range, jobs: int) -> None:
        shares = [numbers[job::jobs] for job in range(jobs)]
        helpers = [get_context("fork").Process(target=self.mix, args=(s,)) for s in shares[1:]]
        for helper in helpers:
            helper.start()
        self.mix(shares[0])
        for helper in helpers:
            helper.join()
        if any(helper.exitcode for helper in helpers):
            raise SystemExit("mixing the calls failed")
