"""Sustained, pitched sounds: singing, instruments, laughter, beeps and keypad tones.

Both ends make them, often at one pitch, so that only the evidence tells a talker from an echo.
"""

from dataclasses import dataclass

import device
import effects as fx
import numpy as np
import sounds
from dice import Dice
from numpy.typing import NDArray
from scipy import fft, ndimage
from sources import SECONDS, Signal

TABLE_POINTS = 8192
# ITU-T Q.23.
KEYPAD_HZ = ((697, 770, 852, 941), (1209, 1336, 1477, 1633))


@dataclass
class Tune:
    """For each note: when it starts and ends, and its pitch."""

    starts_s: NDArray[np.float64]
    ends_s: NDArray[np.float64]
    pitches_hz: NDArray[np.float64]

    def at(self, time_s: NDArray[np.float64]) -> tuple[NDArray[np.intp], Signal, Signal]:
        """The note at each time, its age, and the time that it has left."""
        note = np.maximum(np.searchsorted(self.starts_s, time_s, "right") - 1, 0)
        age_s, left_s = time_s - self.starts_s[note], self.ends_s[note] - time_s
        return note, age_s.astype(np.float32), left_s.astype(np.float32)


def any_tune(dice: Dice, most_semitones: int = 4) -> Tune:
    beat_s = dice.log_uniform(0.2, 1.2)
    beats = dice.rng.choice([1, 1, 1, 2, 3] if dice.chance(0.6) else [1], int(SECONDS / beat_s) + 1)
    starts_s = beat_s * (np.cumsum(beats) - beats)
    lengths_s = beat_s * beats * dice.uniform(0.7, 1.1) * (dice.rng.random(len(beats)) > 0.1)
    leaps = dice.rng.integers(-most_semitones, most_semitones + 1, len(beats))
    steps = np.clip(np.cumsum(leaps), -7, 9)
    return Tune(starts_s, starts_s + lengths_s, dice.log_uniform(120, 480) * 2 ** (steps / 12))


def following(dice: Dice, tune: Tune) -> Tune:
    """As somebody joins in: a little early or late, and nearly in tune."""
    late_s = dice.uniform(-0.1, 0.3) + dice.rng.normal(0, 0.02, len(tune.starts_s))
    cents = dice.rng.normal(0, dice.log_uniform(3, 40), len(late_s))
    octave = dice.rng.choice([0.5, 1, 1, 1, 1, 2])
    pitches_hz = np.clip(tune.pitches_hz * octave * 2 ** (cents / 1200), 70, 1100)
    return Tune(tune.starts_s + late_s, tune.ends_s + late_s, pitches_hz)


def oscillations(dice: Dice, hz: NDArray[np.floating], *falls: float) -> list[Signal]:
    """For each of `falls`, harmonics whose sizes fall with that power of their number."""
    numbers = np.arange(1, max(int(0.48 * dice.rate_hz / hz.max()), 1) + 1)
    harmonics = np.exp(2j * np.pi * dice.rng.random(len(numbers)))
    harmonics *= dice.rng.lognormal(0, 0.4, len(numbers))
    places = (np.cumsum(hz * (TABLE_POINTS / dice.rate_hz), dtype=float)).astype(int) % TABLE_POINTS
    tables = (fft.irfft(np.append(0, harmonics / numbers**x), TABLE_POINTS) for x in falls)
    return [(table * TABLE_POINTS).astype(np.float32)[places] for table in tables]


def gate(age_s: Signal, left_s: Signal, attack_s: float, release_s: float) -> Signal:
    return np.clip(np.minimum(age_s / attack_s, left_s / release_s), 0, 1)


def played(dice: Dice, tune: Tune) -> Signal:
    """On strings that are struck, or on a wind instrument or an organ. Sometimes in chords."""
    note, age_s, left_s = tune.at(dice.time_s)
    fading = np.exp(-age_s * dice.log_uniform(0.5, 6) * dice.chance(0.6))
    x = dice.silence()
    for ratio in (1, 1.26, 1.5)[: 3 if dice.chance(0.2) else 1]:
        hz = ratio * tune.pitches_hz[note]
        bright, dull = oscillations(dice, hz, dice.uniform(0.7, 2), 3)
        x += dull + fading * (bright - dull)
    return x * fading * gate(age_s, left_s, dice.log_uniform(0.002, 0.06), 0.02)


def voiced(
    dice: Dice, tune: Tune, octaves: NDArray[np.floating], breath: float, attack_s: float
) -> Signal:
    """A vocoder: each note gets a vowel of recorded speech. `octaves` bends each hop's pitch."""
    note, age_s, left_s = tune.at(np.arange(fx.HOPS + 1) / 100)
    glide_hops = int(dice.log_uniform(2, 14))
    pitch = ndimage.uniform_filter1d(np.log2(tune.pitches_hz)[note], glide_hops) + octaves
    pitch += dice.rng.normal(0, dice.log_uniform(5e-4, 5e-3), len(pitch))
    (buzz,) = oscillations(dice, 2 ** fx.stretched(pitch[:-1], dice.length), 0.2)
    source = fx.normalised(buzz) + breath * dice.white(dice.length)

    speech = np.abs(device.analysed(sounds.excerpt(dice, "clean", 2))) ** 2
    loudest = np.argsort(speech[:, 4:40].sum(1))[-300:]
    vowels = speech[dice.rng.choice(loudest, len(tune.starts_s))]
    vowels = ndimage.gaussian_filter1d(vowels, 2.5, 1)
    vowels *= dice.rng.lognormal(0, 0.6, (len(vowels), 1)) / vowels.sum(1, keepdims=True)
    shape = ndimage.uniform_filter1d(np.sqrt(vowels)[note], 8, 0)
    if attack_s:
        shape *= gate(age_s, left_s, attack_s, 1.5 * attack_s)[:, None]
    swell = np.exp(fx.curve(dice, 0.3) * dice.uniform(0, 0.5))
    return device.synthesised(device.analysed(source) * shape) * swell


def sung(dice: Dice, tune: Tune, slurred: bool = False) -> Signal:
    """If `slurred`, there is no break between the notes, so a repeated one is held."""
    time_s = np.arange(fx.HOPS + 1) / 100
    vibrato = np.sin(2 * np.pi * dice.uniform(4.5, 7) * time_s) * dice.log_uniform(0.002, 0.07)
    wander = fx.stretched(dice.rng.normal(0, dice.log_uniform(0.002, 0.03), 60), len(time_s))
    breath = dice.gain(-35, -10)
    attack_s = dice.log_uniform(0.02, 0.12)
    return voiced(dice, tune, vibrato + wander, breath, 0 if slurred else attack_s)


def laughter(dice: Dice) -> Signal:
    """Runs of short, breathy bursts that fall in pitch."""
    starts_s, pitches_hz, at_s = [], [], 0.0
    gap_s, top_hz = dice.uniform(0.14, 0.28), dice.log_uniform(170, 600)
    while at_s < SECONDS:
        for burst in range(dice.rng.integers(2, 9)):
            starts_s.append(at_s := at_s + gap_s * dice.uniform(0.85, 1.15))
            pitches_hz.append(top_hz * 0.95**burst * dice.uniform(0.9, 1.1))
        at_s += dice.uniform(0.2, 1.5)
    starts = np.array(starts_s)
    tune = Tune(starts, starts + gap_s * dice.uniform(0.4, 0.8), np.array(pitches_hz))
    falling = -dice.uniform(0, 3) * np.minimum(tune.at(np.arange(fx.HOPS + 1) / 100)[1], 0.2)
    return voiced(dice, tune, np.minimum(falling, 0), dice.gain(-15, 6), 0.02)


def keypad(dice: Dice) -> Signal:
    gaps_s = dice.rng.uniform(0.3, 1.7, 200) * dice.log_uniform(0.3, 1.6) + 0.1
    starts_s = np.cumsum(gaps_s)
    ends_s = starts_s + np.minimum(dice.log_uniform(0.04, 0.3), 0.7 * np.roll(gaps_s, -1))
    note, age_s, left_s = Tune(starts_s, ends_s, gaps_s).at(dice.time_s)
    tones = (
        np.sin(2 * np.pi * dice.rng.choice(group, len(gaps_s)).astype(np.float32)[note] * age_s)
        for group in KEYPAD_HZ[: 2 if dice.chance(0.85) else 1]
    )
    edge_s = dice.log_uniform(1e-4, 0.005)
    return sum(tones, dice.silence()) * gate(age_s, left_s, edge_s, edge_s)


def beeps(dice: Dice) -> Signal:
    """Groups of equal beeps, as a timer gives."""
    period_s, count = dice.uniform(0.12, 0.5), dice.rng.integers(1, 6)
    age_s = dice.time_s % period_s
    shape = np.clip(np.minimum(age_s, dice.uniform(0.3, 0.7) * period_s - age_s) / 0.005, 0, 1)
    shape *= dice.time_s // period_s % (count + dice.rng.integers(0, 4)) < count
    return (np.sin(2 * np.pi * dice.uniform(600, 2500) * dice.time_s) * shape).astype(np.float32)
