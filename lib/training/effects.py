"""What rooms, loudspeakers and microphones do to a whole call's signal, with random settings."""

import io

import numpy as np
import soundfile
from dice import Dice
from numpy.typing import NDArray
from scipy import fft, ndimage
from sources import SECONDS, Signal

HOPS = SECONDS * 100


def rms(x: Signal) -> float:
    return float(np.sqrt(np.dot(x, x) / len(x))) + 1e-12


def normalised(x: Signal) -> Signal:
    return x / np.float32(rms(x))


def convolve(x: Signal, response: Signal) -> Signal:
    """By overlap-save, in a third of the time that SciPy's takes for its choice of sizes."""
    overlap = len(response) - 1
    size = 1 << (3 * len(response)).bit_length()
    padded = np.pad(x, (overlap, -len(x) % (size - overlap)))
    blocks = np.lib.stride_tricks.sliding_window_view(padded, size)[:: size - overlap]
    spectra = fft.rfft(blocks)
    spectra *= fft.rfft(response, size)
    return fft.irfft(spectra)[:, overlap:].ravel()[: len(x)]


def stretched(values: NDArray[np.floating], length: int) -> Signal:
    """Joins the values by straight lines."""
    values = np.append(values, values[-1]).astype(np.float32)
    ramp = np.linspace(0, 1, -(-length // (len(values) - 1)), endpoint=False, dtype=np.float32)
    return (values[:-1, None] + np.diff(values)[:, None] * ramp).ravel()[:length]


def curve(dice: Dice, seconds: float) -> Signal:
    """A random line from -1 to 1 that turns about every `seconds`."""
    return stretched(
        dice.rng.uniform(-1, 1, int(SECONDS / seconds) + 2).astype(np.float32), dice.length
    )


def equalised(dice: Dice, x: Signal, spread_db: float, low_hz: float, high_hz: float) -> Signal:
    """Through a bumpy, tilted band-pass of minimum phase."""
    size = dice.rate_hz * 32 // 1000
    hz = np.maximum(fft.rfftfreq(size, 1 / dice.rate_hz), 10)
    octaves = np.log2(hz / 1000)
    bumps = np.interp(octaves, np.linspace(-4, 4.5, 12), dice.rng.normal(0, spread_db, 12))
    decibels = bumps + dice.rng.normal(0, spread_db / 2) * octaves
    decibels -= 10 * np.log10((1 + (low_hz / hz) ** 6) * (1 + (hz / high_hz) ** 24))
    cepstrum = fft.irfft(np.maximum(decibels, -80) * np.log(10) / 20)
    cepstrum[1 : size // 2] *= 2
    cepstrum[size // 2 + 1 :] = 0
    return convolve(x, fft.irfft(np.exp(fft.rfft(cepstrum)))[: size // 2].astype(np.float32))


def any_cutoff_hz(dice: Dice) -> float:
    return dice.uniform(0.22, 0.9) * dice.rate_hz


def in_room(dice: Dice, x: Signal, direct_boost_db: float) -> Signal:
    """Mostly a measured room, often made smaller and nearer. Else decaying noise, up to a hall."""
    early = dice.rate_hz // 400
    if dice.chance(0.2):
        tail = dice.white(dice.rate_hz) * 10 ** (
            -3 * dice.time_s[: dice.rate_hz] / dice.uniform(0.25, 1.6)
        )
        response = (tail / np.linalg.norm(tail)).astype(np.float32)
        response[: 2 * early] = 0
        response[early] = dice.gain(-12, 5)
    else:
        response = dice.response("rooms")
        response = response[max(int(np.abs(response).argmax()) - early, 0) :].copy()
        if dice.chance(0.3 if dice.plain else 0.7):
            response *= 10 ** (-3 * dice.time_s[: len(response)] / dice.log_uniform(0.2, 2))
    response[2 * early :] *= 10 ** (-direct_boost_db / 20)
    return convolve(x, response / np.linalg.norm(response))


def in_hall(dice: Dice, x: Signal, reverberation_s: float) -> Signal:
    """The ringing falls by 60 dB in `reverberation_s`, and its treble may fall faster."""
    age_s = dice.time_s[: int(0.8 * reverberation_s * dice.rate_hz)]
    fall = (10 ** (-3 * age_s / reverberation_s)).astype(np.float32)
    bass = ndimage.gaussian_filter1d(dice.white(len(fall)), dice.rate_hz / 10000)
    response = normalised(bass * fall + dice.white(len(fall)) * fall ** dice.uniform(1, 2.5))
    response[: dice.rate_hz // 200] = 0
    response[0] = np.linalg.norm(response) * dice.gain(-8, 8)
    return convolve(x, response)


def overdriven(dice: Dice, x: Signal, least_headroom: float = 1) -> Signal:
    """A soft, hard or uneven saturation. An equaliser before it gives it a memory."""
    if dice.chance(0.5):
        x = equalised(dice, x, 4, 40, dice.rate_hz / 2)
    x = normalised(x) / dice.log_uniform(least_headroom, 8)
    x = x + dice.uniform(0, 0.3) * dice.chance(0.5) * x * x
    kind = dice.rng.integers(3)
    if kind == 0:
        return np.clip(x, -dice.uniform(0.6, 1.2), 1)
    return np.tanh(x) if kind == 1 else x / (1 + np.abs(x))


def rattled(dice: Dice, x: Signal) -> Signal:
    """A loose case or a cone at its stop adds a burst of noise to each loud peak."""
    excess = np.maximum(np.abs(x) / rms(x) - dice.uniform(1.5, 5), 0)
    rattle = equalised(dice, excess * dice.white(len(x)), 6, 300, dice.rate_hz)
    return normalised(x) + rattle * dice.gain(-20, 3)


def with_dropouts(dice: Dice, x: Signal) -> Signal:
    """A sound card that is fed late plays a moment of silence, with a click at each end."""
    x = x.copy()
    for _ in range(int(dice.log_uniform(1, 40))):
        start = dice.sample_at(0, SECONDS)
        x[start : start + int(dice.log_uniform(2e-4, 0.03) * dice.rate_hz)] = 0
    return x


def envelope(x: Signal, hops: int) -> Signal:
    """The level in each hop, held for `hops`, relative to the whole signal's."""
    level = np.sqrt(np.mean(np.square(x.reshape(HOPS, -1)), axis=1)) / rms(x)
    held = ndimage.maximum_filter1d(level, hops, origin=(hops - 1) // 2)
    return ndimage.uniform_filter1d(held, 3) + 1e-6


def compressor_gain(dice: Dice, x: Signal) -> Signal:
    level = envelope(x, int(dice.log_uniform(3, 60)))
    over = np.maximum(level / dice.log_uniform(0.3, 2), 1)
    return stretched(over ** -dice.uniform(0.2, 0.9), len(x))


def limited(dice: Dice, x: Signal) -> Signal:
    """Through a limiter that looks ahead, and so holds every peak to its threshold."""
    peaks = np.abs(x).reshape(5 * HOPS, -1).max(1) / rms(x)
    held = ndimage.maximum_filter1d(peaks, int(dice.log_uniform(5, 80)))
    smooth = ndimage.uniform_filter1d(held, int(dice.log_uniform(2, 16)))
    return x / stretched(np.maximum(smooth / dice.log_uniform(1, 6), 1), len(x))


def gate_gain(dice: Dice, x: Signal) -> Signal:
    level = envelope(x, int(dice.log_uniform(3, 30))) / dice.log_uniform(0.03, 0.4)
    return stretched(np.clip(level**2, dice.gain(-40, -8), 1), len(x))


def coded(dice: Dice, x: Signal) -> Signal:
    """Through Opus at a low bit rate, or rounded as a telephone line does."""
    x = x / (2 * np.abs(x).max() + 1e-12)
    if dice.rate_hz == 16000 and dice.chance(0.5):
        file = io.BytesIO()
        quality = dice.uniform(0.85, 0.98)
        soundfile.write(file, x, dice.rate_hz, "OPUS", format="OGG", compression_level=quality)
        file.seek(0)
        return soundfile.read(file, dtype="float32")[0][: len(x)]
    steps = dice.log_uniform(2, 24)
    return np.sign(x) * np.expm1(np.round(np.log1p(255 * np.abs(x)) * steps) / steps)


def delayed(x: Signal, samples: int) -> Signal:
    padded = np.pad(x, (max(samples, 0), max(-samples, 0)))
    return padded[: len(x)] if samples >= 0 else padded[-len(x) :]


def warped(x: Signal, delay_samples: Signal) -> Signal:
    """`x` under a delay that changes from sample to sample."""
    oversampling = 4
    fine = fft.irfft(fft.rfft(x), oversampling * len(x)) * oversampling
    places = np.clip((np.arange(len(x)) - delay_samples) * oversampling, 0, len(fine) - 2)
    before = places.astype(int)
    return fine[before] + (fine[before + 1] - fine[before]) * (places - before).astype(np.float32)
