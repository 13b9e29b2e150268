"""The calls that training draws from: the newest of an endless, numbered series."""

from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from multiprocessing import get_context

import numpy as np
from calls import Mixer
from effects import HOPS
from examples import example
from native import Library, Packed
from sources import Sources
from special_calls import (
    AnswerMixer,
    DrownedMixer,
    EarlyWordMixer,
    HallMixer,
    LeftoverMixer,
    LessonMixer,
    LoudMusicMixer,
    NoisyRoomMixer,
    RingingMixer,
    ServerMixer,
    SlowAnswerMixer,
    StereoMixer,
    SuddenMixer,
    TonalMixer,
    TwoWaysMixer,
)

# The mixers that join from each call on, so that the hardest calls come once the others are learnt.
# Their count stays odd, so that both of the trainer's lanes get some of each.
MIXERS: dict[int, list[type[Mixer]]] = {
    0: [*[Mixer] * 10, SuddenMixer, SuddenMixer, TonalMixer, TonalMixer, LoudMusicMixer],
    15000: [LessonMixer, DrownedMixer, DrownedMixer, NoisyRoomMixer],
    22000: [AnswerMixer, AnswerMixer, RingingMixer, RingingMixer],
    30600: [
        *[Mixer, LeftoverMixer, StereoMixer, ServerMixer, EarlyWordMixer, DrownedMixer] * 2,
        *[Mixer, NoisyRoomMixer, LessonMixer, AnswerMixer],
        *[HallMixer, HallMixer, TwoWaysMixer, EarlyWordMixer],
    ],
    33150: [SlowAnswerMixer, SlowAnswerMixer, RingingMixer] * 2,
    # Ordinary calls and sudden echoes regain their shares, or each new sound passes for a talker.
    41100: [
        *[Mixer, Mixer, SuddenMixer] * 8,
        *[RingingMixer, DrownedMixer, TonalMixer] * 2,
        *[RingingMixer, LoudMusicMixer],
    ],
}


class Pool:
    """Call number n lies in slot n modulo the size. It depends on the seed and on n alone."""

    # In a helper process, the pool that it fills.
    served: "Pool"

    def __init__(
        self, size: int, sources: Sources, library: Library, seed: list[int], jobs: int
    ) -> None:
        # Memory that the helpers shared would have small pages, which slows learning by a fifth.
        self.slots = np.empty((size, HOPS, library.example_count), np.uint16)
        self.sources = sources
        self.library = library
        self.seed = seed
        self.helpers = ProcessPoolExecutor(jobs, get_context("fork"), self.serve)

    def __getitem__(self, number: int) -> Packed:
        return self.slots[number % len(self.slots)]

    def serve(self) -> None:
        Pool.served = self

    @staticmethod
    def mix(number: int) -> Packed:
        pool = Pool.served
        mixers = [x for first, joining in MIXERS.items() if first <= number for x in joining]
        mixer = mixers[number % len(mixers)]
        return pool.library.packed(example(pool.sources, pool.library, [*pool.seed, number], mixer))

    @contextmanager
    def filling(self, numbers: range) -> Iterator[None]:
        """The helpers mix these calls while the block runs. They take their slots after it."""
        mixing = self.helpers.map(Pool.mix, numbers)
        yield
        for number, call in zip(numbers, mixing, strict=True):
            self[number][:] = call

    def fill(self, numbers: range) -> None:
        with self.filling(numbers):
            pass
