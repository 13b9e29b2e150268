"""What happens in the middle of a call."""

import numpy as np
from dice import Dice
from scipy import ndimage
from sources import Signal


def switch(dice: Dice, start_s: float, end_s: float = np.inf) -> Signal:
    """1 between the two times and 0 elsewhere, with hard or soft edges."""
    on = ((start_s <= dice.time_s) & (end_s > dice.time_s)).astype(np.float32)
    edge = int(dice.log_uniform(0.001, 0.12) * dice.rate_hz)
    return on if dice.chance(0.6) else ndimage.uniform_filter1d(on, edge)


def interruption(dice: Dice) -> Signal:
    """1 during a stretch in the middle of the call."""
    start_s = dice.uniform(2.5, 6)
    return switch(dice, start_s, start_s + dice.uniform(1, 5.5))


def times_of_changes(dice: Dice) -> list[float]:
    return sorted(dice.uniform(2.5, 11) for _ in range(dice.rng.integers(1, 4)))


def volume_steps(dice: Dice) -> Signal:
    decibels = dice.silence()
    sign = dice.rng.choice([-1, 1])
    for at_s in times_of_changes(dice):
        decibels += np.float32(sign * dice.uniform(5, 22)) * switch(dice, at_s)
        sign = -sign
    return np.asarray(10 ** (decibels / 20), np.float32)


def panning(dice: Dice) -> Signal:
    """Goes between 0 and 1 as a far talker moves from one loudspeaker to the other."""
    moves = ((-1) ** i * switch(dice, at_s) for i, at_s in enumerate(times_of_changes(dice)))
    return sum(moves, dice.silence())


def turns(dice: Dice, talk_s: float, pause_s: float) -> Signal:
    """1 while someone talks and 0 in their pauses."""
    talking = np.ones(dice.length, np.float32)
    end = dice.sample_at(0.5, 2 * talk_s)
    while end < dice.length:
        resume = end + dice.sample_at(0.2, 2 * pause_s)
        talking[end:resume] = 0
        end = resume + dice.sample_at(0.5, 2 * talk_s)
    # A gate or a mute switch cuts in within a word.
    return talking if dice.chance(0.35) else ndimage.uniform_filter1d(talking, dice.rate_hz // 40)
