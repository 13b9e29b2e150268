"""What rooms, loudspeakers and microphones do to a signal, each with random settings."""

import numpy as np
from numpy.random import Generator
from scipy import fft, ndimage, signal
from sources import RATE_HZ, Signal

HOP = RATE_HZ // 100


def gain(decibels: float) -> float:
    return float(10 ** (decibels / 20))


def log_uniform(rng: Generator, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def rms(x: Signal) -> float:
    return float(np.sqrt(np.mean(np.square(x)))) + 1e-12


def normalised(x: Signal) -> Signal:
    return x / np.float32(rms(x))


def convolve(x: Signal, response: Signal) -> Signal:
    return signal.oaconvolve(x, response)[: len(x)]


def curve(rng: Generator, length: int, seconds: float) -> Signal:
    """A random line from -1 to 1 that turns about every `seconds`."""
    knots = rng.uniform(-1, 1, int(length / RATE_HZ / seconds) + 2)
    return stretched(knots.astype(np.float32), length)


def stretched(values: Signal, length: int) -> Signal:
    places = np.linspace(0, len(values) - 1, length)
    return np.interp(places, np.arange(len(values)), values).astype(np.float32)


def equaliser(rng: Generator, spread_db: float, low_hz: float, high_hz: float) -> Signal:
    """The minimum-phase response of a bumpy, tilted band-pass."""
    size = 512
    hz = np.maximum(fft.rfftfreq(size, 1 / RATE_HZ), 10)
    octaves = np.log2(hz / 1000)
    bumps = np.interp(octaves, np.linspace(-4, 3, 10), rng.normal(0, spread_db, 10))
    decibels = bumps + rng.normal(0, spread_db / 2) * octaves
    decibels -= 10 * np.log10((1 + (low_hz / hz) ** 6) * (1 + (hz / high_hz) ** 24))
    cepstrum = fft.irfft(np.maximum(decibels, -80) * np.log(10) / 20)
    cepstrum[1 : size // 2] *= 2
    cepstrum[size // 2 + 1 :] = 0
    return fft.irfft(np.exp(fft.rfft(cepstrum)))[: size // 2].astype(np.float32)


def room(rng: Generator, response: Signal, direct_boost_db: float) -> Signal:
    """A measured room from just before its direct sound, mostly made smaller and nearer."""
    response = response[max(int(np.abs(response).argmax()) - 40, 0) :].copy()
    if rng.random() < 0.8:
        seconds = np.arange(len(response), dtype=np.float32) / RATE_HZ
        response *= 10 ** (-3 * seconds / log_uniform(rng, 0.2, 2))
    response[80:] *= gain(-direct_boost_db)
    return response / np.linalg.norm(response)


def overdrive(rng: Generator, x: Signal) -> Signal:
    """A soft, hard or uneven saturation. An equaliser before it gives it a memory."""
    if rng.random() < 0.6:
        x = convolve(x, equaliser(rng, 4, 40, 8000))
    x = normalised(x) / np.float32(log_uniform(rng, 1, 8))
    x = x + np.float32(rng.uniform(0, 0.3) * rng.integers(2)) * x * x
    kind = rng.integers(3)
    if kind == 0:
        return np.clip(x, -np.float32(rng.uniform(0.6, 1.2)), 1)
    return np.tanh(x) if kind == 1 else x / (1 + np.abs(x))


def envelope(x: Signal, hops: int) -> Signal:
    """The level in each hop, held for `hops`, relative to the whole signal's."""
    level = np.sqrt(np.mean(np.square(x.reshape(-1, HOP)), axis=1)) / rms(x)
    held = ndimage.maximum_filter1d(level, hops, origin=(hops - 1) // 2)
    return ndimage.uniform_filter1d(held, 3) + 1e-6


def compressor_gain(rng: Generator, x: Signal) -> Signal:
    level = envelope(x, int(log_uniform(rng, 3, 60)))
    over = np.maximum(level / log_uniform(rng, 0.3, 2), 1)
    return stretched(over ** -rng.uniform(0.2, 0.9), len(x))


def gate_gain(rng: Generator, x: Signal) -> Signal:
    level = envelope(x, int(log_uniform(rng, 3, 30))) / log_uniform(rng, 0.03, 0.4)
    return stretched(np.clip(level**2, gain(-rng.uniform(8, 40)), 1), len(x))


def scrambled(rng: Generator, x: Signal, nepers: float, radians: float) -> Signal:
    """Gains and phases that wander in time and frequency, as after a device's own processing."""
    window = np.hanning(2 * HOP + 1)[:-1].astype(np.float32)
    frames = np.lib.stride_tricks.sliding_window_view(np.pad(x, HOP), 2 * HOP)[::HOP]
    spectra = fft.rfft(frames * window)
    steps = (int(log_uniform(rng, 2, 30)), int(log_uniform(rng, 3, 30)))
    noise = rng.standard_normal((2, *spectra.shape), dtype=np.float32)
    field = ndimage.uniform_filter(noise, (1, *steps)) * np.float32(np.sqrt(steps[0] * steps[1]))
    frames = fft.irfft(spectra * np.exp(nepers * field[0] + 1j * radians * field[1]))
    return (frames[:-1, HOP:] + frames[1:, :HOP]).ravel()


def delayed(x: Signal, samples: int) -> Signal:
    padded = np.pad(x, (max(samples, 0), max(-samples, 0)))
    return padded[: len(x)] if samples >= 0 else padded[-len(x) :]


def warped(x: Signal, delay_samples: Signal) -> Signal:
    """`x` under a delay that changes from sample to sample."""
    oversampling = 4
    fine = signal.resample_poly(x, oversampling, 1)
    places = (np.arange(len(x)) - delay_samples) * oversampling
    return np.interp(places, np.arange(len(fine)), fine, 0, 0).astype(np.float32)
