"""What a device's own echo canceller and noise suppressor do, before ours gets the signal."""

import numpy as np
from dice import Dice
from effects import HOPS
from numpy.typing import NDArray
from scipy import fft, ndimage, signal
from sources import Signal

Spectra = NDArray[np.complex64]


def window(hop: int) -> Signal:
    return np.sin(np.pi * (np.arange(2 * hop, dtype=np.float32) + 0.5) / (2 * hop))


def analysed(x: Signal) -> Spectra:
    hop = len(x) // HOPS
    frames = np.lib.stride_tricks.sliding_window_view(np.pad(x, hop), 2 * hop)[::hop]
    return fft.rfft(frames * window(hop))


def synthesised(spectra: Spectra) -> Signal:
    hop = spectra.shape[1] - 1
    frames = fft.irfft(spectra) * window(hop)
    return (frames[:-1, hop:] + frames[1:, :hop]).ravel()


def field(dice: Dice, shape: tuple[int, ...]) -> Signal:
    """Values of unit spread that wander in time and frequency."""
    steps = (int(dice.log_uniform(2, 30)), int(dice.log_uniform(3, 30)))
    noise = dice.rng.standard_normal(shape, dtype=np.float32)
    return ndimage.uniform_filter(noise, steps) * np.float32(np.sqrt(steps[0] * steps[1]))


def scrambled(dice: Dice, x: Signal, nepers: float, radians: float) -> Signal:
    spectra = analysed(x)
    angle = radians * field(dice, spectra.shape)
    turn = np.cos(angle) + np.complex64(1j) * np.sin(angle)
    return synthesised(spectra * np.exp(nepers * field(dice, spectra.shape)) * turn)


def half_cancelled(dice: Dice, echo: Signal, talker: Signal, noise: Signal) -> list[Signal]:
    """All three under a gain that misjudges the echo: islands of it pass, and the talker ducks."""
    spectra = [analysed(x) for x in (echo, talker, noise)]
    echo_power, heard = (
        ndimage.uniform_filter(np.abs(x) ** 2, (2, int(dice.rng.integers(1, 8))))
        for x in (spectra[0], spectra[0] + spectra[1] + spectra[2])
    )
    hold = np.float32(dice.uniform(0, 0.8))
    believed = signal.lfilter([1 - hold], [np.float32(1), -hold], echo_power, axis=0)
    wrong = dice.uniform(0.5, 2) * field(dice, heard.shape)
    wrong += dice.uniform(0, 2) * field(dice, (len(heard), 1)).clip(-4, 4) / 2
    believed = believed * np.exp(wrong) * dice.log_uniform(0.5, 10)
    believed += np.mean(np.abs(spectra[2]) ** 2, axis=0) * dice.uniform(0, 3)
    gain = np.maximum(1 - believed / (heard + 1e-12), dice.gain(-45, -12)).astype(np.float32)
    return [synthesised(gain * x) for x in spectra]
