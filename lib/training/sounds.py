"""Voices, music, tones and noise, each as long as a call."""

import effects as fx
import events
import household
import numpy as np
from dice import Dice
from scipy import signal
from sources import RATE_HZ, Signal

# The frequencies in Hz, and the seconds on and off, of ITU-T E.180's commonest ringing tones.
RINGING_HZ = ((425,), (440, 480), (400, 450), (400,), (375, 400, 425), (450,))
RINGING_S = ((1, 4), (2, 4), (1, 2), (0.4, 0.2, 0.4, 2), (1.5, 3), (0.5, 0.5), (0.25, 0.25))


def piece(dice: Dice, kind: str, twentieths: int, from_start: bool, most: int) -> Signal:
    """Up to `most` samples of one file, played at so many twentieths of its speed."""
    for _ in range(4):
        recording = dice.sources.draw(kind, dice.rng)
        rate_hz = recording.nearest_rate_hz(dice.rate_hz)
        if rate_hz > RATE_HZ or dice.rate_hz == RATE_HZ:
            break
    up, down = 20 * dice.rate_hz, twentieths * rate_hz
    whole = recording.by_rate[rate_hz]
    wanted = most * down // up + 8
    start = (
        0 if from_start and len(whole) < 2 * wanted else dice.rng.integers(len(whole) * 3 // 4 + 1)
    )
    x = whole[start : start + wanted].astype(np.float32)
    level = fx.rms(whole[:: len(whole) // 20000 + 1].astype(np.float32))
    return signal.resample_poly(x, up, down)[:most] / np.float32(level)


def excerpt(dice: Dice, kind: str, most_stretch: int, from_start: bool = False) -> Signal:
    """Played slower or faster by up to `most_stretch` twentieths, which makes new voices."""
    twentieths = 20 + int(dice.rng.integers(-most_stretch, most_stretch + 1)) * dice.chance(0.75)
    x = piece(dice, kind, twentieths, from_start, dice.length)
    while len(x) < dice.length:
        x = np.concatenate([x, piece(dice, kind, twentieths, True, dice.length - len(x))])
    return fx.normalised(x)


def voice(dice: Dice, kind: str = "speech") -> Signal:
    x = excerpt(dice, kind, 3, from_start=dice.chance(0.5))
    return x * events.turns(dice, 2.5, 1.2) if dice.chance(0.45) else x


def music(dice: Dice) -> Signal:
    x = excerpt(dice, "music", 6)
    return x + excerpt(dice, "music", 6) * dice.gain(-12, 0) if dice.chance(0.2) else x


def ringing(dice: Dice) -> Signal:
    detune = dice.uniform(0.8, 1.6) if dice.chance(0.5) else 1
    tones_hz = RINGING_HZ[dice.rng.integers(len(RINGING_HZ))]
    tone = sum(np.sin(2 * np.pi * detune * hz * dice.time_s) for hz in tones_hz)
    edges_s = np.cumsum(RINGING_S[dice.rng.integers(len(RINGING_S))])
    on = np.searchsorted(edges_s, dice.time_s % edges_s[-1]) % 2 == 0
    return np.asarray(tone * on, np.float32)


def melody(dice: Dice) -> Signal:
    """A few synthetic notes that repeat exactly."""
    age_s = dice.time_s[: dice.sample_at(0.08, 0.5)]
    notes_hz = 260 * 2 ** (dice.rng.integers(0, 26, (dice.rng.integers(2, 9), 1)) / 12)
    phase = 2 * np.pi * notes_hz * age_s
    partials = sum(dice.rng.random() ** (n - 1) * np.sin(n * phase) for n in (1, 2, 3))
    notes = partials * np.exp(-dice.uniform(0, 25) * age_s)
    return np.resize(notes, dice.length).astype(np.float32)


def steady_noise(dice: Dice) -> Signal:
    x = dice.white(dice.length)
    if dice.chance(0.25):
        return x
    for _ in range(dice.rng.integers(1, 3)):
        pole = np.float32(dice.uniform(0, 0.97))
        x = signal.lfilter(np.ones(1, np.float32), np.array([1, -pole], np.float32), x)
    x = fx.normalised(fx.equalised(dice, x, 6, 30, 0.6 * dice.rate_hz))
    if dice.rough(0.15):
        period = dice.white(int(dice.rate_hz / dice.log_uniform(45, 400)))
        x += fx.normalised(np.resize(np.cumsum(period - period.mean()), len(x))) * dice.gain(-20, 5)
    return fx.normalised(x)


def unsteady_noise(dice: Dice, kind: str) -> Signal:
    """Of the kind "noise", "clatter" or "typing"."""
    recorded = dice.sources.has(kind) and dice.chance(0.72)
    x = excerpt(dice, kind, 6) if recorded else household.made(dice, kind)
    if dice.chance(0.7):
        x = fx.equalised(dice, x, 4, 30, 0.6 * dice.rate_hz)
    if kind != "noise" and dice.chance(0.25):
        x = fx.in_room(dice, x, dice.uniform(3, 20))
    if kind != "noise" and dice.chance(0.2):
        x = x * events.turns(dice, 1.5, 1.5)
    x = fx.normalised(x)
    if dice.chance(0.5):
        x += steady_noise(dice) * dice.gain(-40, -3)
    return x + dice.white(dice.length) * dice.gain(-75, -45)


def murmur(dice: Dice) -> Signal:
    """Speech from afar, of which only a smear is left."""
    x = sum((voice(dice) for _ in range(dice.rng.integers(1, 4))), dice.silence())
    age_s = dice.time_s[: dice.rate_hz // 2]
    tail = dice.white(len(age_s)) * 10 ** (-3 * age_s / dice.uniform(0.5, 2)).astype(np.float32)
    x = fx.equalised(dice, fx.convolve(x, tail), 4, 80, dice.log_uniform(800, 7000))
    return fx.normalised(x)


def noise(dice: Dice) -> Signal:
    if dice.chance(0.08):
        # Traffic, wind or a breath swells and fades.
        swell = np.exp(fx.curve(dice, dice.log_uniform(0.2, 3)) * dice.uniform(0.5, 2.5))
        return fx.normalised(steady_noise(dice) * swell)
    if dice.chance(0.48):
        return steady_noise(dice)
    return unsteady_noise(dice, dice.rng.choice(["noise", "noise", "noise", "clatter", "typing"]))
