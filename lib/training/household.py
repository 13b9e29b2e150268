"""Synthetic noises of a home. Many have a pitch, which the few recorded ones seldom do."""

from collections.abc import Callable

import effects as fx
import numpy as np
from dice import Dice
from sources import Signal


def scattered(dice: Dice, make: Callable[[], Signal], kinds: int, gap_s: float) -> Signal:
    """So many sounds from `make`, again and again at uneven times and levels."""
    made, x, at = [make() for _ in range(kinds)], dice.silence(), 0
    while (at := at + dice.sample_at(0.2 * gap_s, 1.8 * gap_s)) < dice.length:
        sound = made[dice.rng.integers(kinds)][: dice.length - at]
        x[at : at + len(sound)] += sound * dice.gain(-14, 0)
    return x


def strokes(dice: Dice, pitch_hz: float, decay_s: float, gap_s: float) -> Signal:
    """Keys, knocks or dishes: a few resonances that are struck."""
    age_s = dice.time_s[: int(6 * decay_s * dice.rate_hz)].astype(np.float32)

    def stroke() -> Signal:
        hz = np.minimum(pitch_hz * dice.rng.lognormal(0, 0.7, (6, 1)), 0.45 * dice.rate_hz)
        rings = np.sin(2 * np.pi * hz.astype(np.float32) * age_s)
        rings *= np.exp(-age_s / decay_s / dice.rng.uniform(0.3, 1, (6, 1)).astype(np.float32))
        hit = dice.white(len(age_s)) * np.exp(-age_s / min(decay_s, 0.02))
        return rings.sum(0) + hit * dice.gain(-15, 6)

    return scattered(dice, stroke, 5, gap_s)


def water(dice: Dice) -> Signal:
    """Drops, or a stream of bubbles. Each rings briefly, and rises in pitch."""
    usual_hz, rise = dice.log_uniform(300, 2500), dice.uniform(0, 0.15)

    def bubble() -> Signal:
        hz = min(usual_hz * dice.rng.lognormal(0, 0.4), 0.3 * dice.rate_hz)
        decay_s = dice.uniform(4, 25) / hz
        age_s = dice.time_s[: int(5 * decay_s * dice.rate_hz)]
        phase = 2 * np.pi * hz * age_s * (1 + rise / 2 * age_s / decay_s)
        return (np.sin(phase) * np.exp(-age_s / decay_s)).astype(np.float32)

    return scattered(dice, bubble, 30, dice.log_uniform(0.01, 0.4))


def rubbing(dice: Dice) -> Signal:
    """A motor, a zip or a hinge: uneven pulses that come and go, through fixed resonances."""
    swing = fx.curve(dice, dice.log_uniform(0.2, 4)) * dice.log_uniform(0.02, 0.8)
    jitter = fx.curve(dice, 0.004) * dice.log_uniform(0.03, 0.8)
    turns = np.cumsum(dice.log_uniform(15, 250) * np.exp(swing + jitter), dtype=float)
    pulses = np.diff(turns // dice.rate_hz, prepend=0).astype(np.float32)
    x = fx.normalised(pulses) + dice.white(dice.length) * dice.gain(-15, 6)
    age_s = dice.time_s[: dice.rate_hz // 20]
    body = dice.white(len(age_s)) * np.exp(-age_s / dice.log_uniform(0.002, 0.02))
    x = fx.equalised(dice, fx.convolve(x, body.astype(np.float32)), 7, 60, 0.6 * dice.rate_hz)
    return x * np.exp(fx.curve(dice, dice.log_uniform(0.08, 2)) * dice.uniform(0, 3))


def made(dice: Dice, kind: str) -> Signal:
    """Of the kind "noise", "clatter" or "typing"."""
    between = dice.log_uniform
    if kind == "typing":
        return strokes(dice, between(300, 4000), between(0.002, 0.02), between(0.06, 0.5))
    if kind == "clatter":
        pitch_hz = between(120, 4000)
        return strokes(dice, pitch_hz, between(0.01, 0.004 * pitch_hz**0.5), between(0.1, 1.2))
    return water(dice) if dice.chance(0.5) else rubbing(dice)
