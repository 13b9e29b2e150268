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
    ChorusMixer,
    DeviceMixer,
    DrownedMixer,
    EarlyWordMixer,
    GreetingMixer,
    HallMixer,
    JumpMixer,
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

# How many of each kind join from which call on. The hardest come once the others are learnt.
# Where a new sound could be either a talker or an echo, these shares decide the network's guess.
# Their sum stays odd, so that both of the trainer's lanes get some of each.
Mixers = dict[int, dict[type[Mixer], int]]
MIXERS: Mixers = {
    0: {Mixer: 10, SuddenMixer: 2, TonalMixer: 2, LoudMusicMixer: 1},
    15000: {LessonMixer: 1, DrownedMixer: 2, NoisyRoomMixer: 1},
    22000: {AnswerMixer: 2, RingingMixer: 2},
    30600: {
        Mixer: 18,
        SuddenMixer: 7,
        TonalMixer: 2,
        LoudMusicMixer: 2,
        LessonMixer: 1,
        DrownedMixer: 6,
        NoisyRoomMixer: 4,
        AnswerMixer: 1,
        RingingMixer: 4,
        SlowAnswerMixer: 4,
        EarlyWordMixer: 4,
        GreetingMixer: 3,
        JumpMixer: 3,
        HallMixer: 3,
        StereoMixer: 2,
        ServerMixer: 2,
        TwoWaysMixer: 1,
        LeftoverMixer: 5,
    },
    71700: {ChorusMixer: 4, DrownedMixer: 4, StereoMixer: 2, EarlyWordMixer: 1, HallMixer: 1},
}
# The Denoiser is told where there was no echo, so without leftovers it would keep any faint voice.
DENOISER_MIXERS: Mixers = {
    0: {
        Mixer: 10,
        DeviceMixer: 12,
        DrownedMixer: 4,
        NoisyRoomMixer: 7,
        SuddenMixer: 1,
        TonalMixer: 2,
        LoudMusicMixer: 1,
    },
    25200: {LeftoverMixer: 12, NoisyRoomMixer: 2},
}


def mixer_of(number: int, phases: Mixers) -> type[Mixer]:
    joined = [counts for first, counts in phases.items() if first <= number]
    mixers = [x for counts in joined for x, count in counts.items() for _ in range(count)]
    return mixers[number % len(mixers)]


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
        for_denoiser: bool,
    ) -> None:
        # Memory that the helpers shared would have small pages, which slows learning by a fifth.
        self.slots = np.empty((size, HOPS, library.example_count), np.uint16)
        self.sources = sources
        self.library = library
        self.seed = seed
        self.for_denoiser = for_denoiser
        self.helpers = ProcessPoolExecutor(jobs, get_context("fork"), self.serve)

    def __getitem__(self, number: int) -> Packed:
        return self.slots[number % len(self.slots)]

    def serve(self) -> None:
        Pool.served = self

    @staticmethod
    def mix(number: int) -> Packed:
        pool = Pool.served
        kind = mixer_of(number, DENOISER_MIXERS if pool.for_denoiser else MIXERS)
        call = example(pool.sources, pool.library, [*pool.seed, number], kind, pool.for_denoiser)
        return pool.library.packed(call)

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
