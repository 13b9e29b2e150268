"""The way from the reference to the microphone."""

from functools import partial

import device
import effects as fx
import events
import numpy as np
from dice import Dice
from sources import Signal


def played(dice: Dice, x: Signal) -> Signal:
    if dice.chance(0.05):
        x = fx.coded(dice, x)
    if dice.rough(0.3):
        x = x * fx.compressor_gain(dice, x)
    if dice.rough(0.45) or dice.chance(0.1):
        x = fx.overdriven(dice, x, 0.6)
    if dice.rough(0.12):
        x = fx.rattled(dice, x)
    if dice.rough(0.12):
        x = fx.with_dropouts(dice, x)
    if dice.sources.has("loudspeakers") and dice.chance(0.12 if dice.plain else 0.3):
        return fx.convolve(x, dice.response("loudspeakers"))
    if dice.rough(0.9):
        return fx.equalised(dice, x, 5, dice.log_uniform(80, 800), 0.75 * dice.rate_hz)
    return x


def played_by_small_loudspeaker(dice: Dice, x: Signal) -> Signal:
    if dice.chance(0.7):
        x = fx.equalised(dice, x, 2, dice.log_uniform(150, 700), dice.rate_hz)
    if dice.chance(0.7):
        x = fx.limited(dice, x)
    x = fx.overdriven(dice, x, 1.5)
    if dice.sources.has("loudspeakers") and dice.chance(0.45):
        x = fx.convolve(x, dice.response("loudspeakers"))
    return x


def heard(dice: Dice, x: Signal) -> Signal:
    """What reaches the microphone through a room that may change or move."""

    def through_room() -> Signal:
        return fx.in_room(dice, x, dice.uniform(0, 15) * dice.rough(0.7))

    echo = through_room()
    if dice.chance(0.15):
        change = dice.sample_at(3, 10)
        echo[change:] = through_room()[change:] * dice.gain(-6, 6)
    if dice.rough(0.3):
        echo += (
            through_room() * fx.curve(dice, dice.log_uniform(0.3, 3)) * dice.log_uniform(0.05, 1)
        )
    elif dice.chance(0.11):
        sway = fx.curve(dice, dice.log_uniform(0.5, 3)) * dice.log_uniform(1e-4, 2e-3)
        echo += fx.warped(through_room(), sway * dice.rate_hz) * dice.log_uniform(0.1, 0.7)
    if dice.rough(0.12):
        # What a device's own filter and noise gate leave.
        echo = device.scrambled(dice, echo, dice.uniform(0.4, 1.2), dice.uniform(1, 2))
        echo *= fx.gate_gain(dice, echo)
    elif dice.rough(0.25):
        depth = dice.log_uniform(0.05, 0.7)
        echo = device.scrambled(dice, echo, depth, depth)
    if dice.rough(0.15):
        echo *= np.exp(fx.curve(dice, dice.log_uniform(0.2, 4)) * dice.uniform(0.2, 1.4))
    return fx.normalised(echo)


def late(dice: Dice, echo: Signal, slow: bool) -> Signal:
    """Adds the bulk delay, with its drift and jumps."""
    kind = dice.uniform(0.8 * slow, 1)
    longest_s = 0.08 if kind < 0.6 else 0.3 if kind < 0.77 else 1.0 if kind < 0.96 else 3.0
    delay = dice.sample_at(-0.05, 0) if kind < 0.05 else dice.sample_at(0, longest_s)
    if dice.rough(0.3) or dice.chance(0.05):
        drift = float(dice.rng.normal(0, 100e-6)) * np.arange(dice.length, dtype=np.float32)
        sway = fx.curve(dice, 1.5) * dice.uniform(0, 5e-4) * dice.rate_hz * dice.rough(0.4)
        echo = fx.warped(echo, drift + sway)
    result = fx.delayed(echo, delay)
    jumps, longest_s = int(dice.chance(0.09)), 0.3
    if dice.chance(0.09):
        jumps, longest_s = int(dice.rng.integers(2, 11)), 0.03
    for at in sorted(dice.sample_at(2, 11.5) for _ in range(jumps)):
        jump = dice.log_uniform(0.002, longest_s) * dice.rate_hz * dice.rng.choice([-1, 1])
        result[at:] = fx.delayed(echo, max(delay + int(jump), 0))[at:]
    return result


def steady(dice: Dice, playing: list[Signal], small: bool, slow: bool) -> Signal:
    """The echo of loudspeakers that nobody touches."""
    play = played_by_small_loudspeaker if small else played
    return late(dice, np.sum([heard(dice, play(dice, x)) for x in playing], 0), slow)


def eventful(dice: Dice, playing: list[Signal], small: bool, slow: bool) -> tuple[Signal, float]:
    """The echo of loudspeakers that may be turned on, off, up or down, or exchanged.

    Where they fall silent for good, this also gives when. Else it gives 0.
    """
    echo = partial(steady, dice, playing, small, slow)
    kind = dice.rng.random()
    if kind < 0.08:
        return echo() * events.switch(dice, dice.uniform(2, 10.5)), 0
    if kind < 0.16:
        end_s = dice.uniform(2.5, 9)
        return echo() * (1 - events.switch(dice, end_s)), end_s
    if kind < 0.21:
        return echo() * (1 - events.interruption(dice)), 0
    if kind < 0.31:
        return fx.normalised(echo() * events.volume_steps(dice)), 0
    if kind < 0.33:
        other = events.interruption(dice)
        return echo() * (1 - other) + echo() * other, 0
    return echo(), 0
