"""Training examples: calls passed through the library's own alignment, filter and features."""

from typing import NamedTuple

import numpy as np
from calls import Mixer
from effects import HOPS
from native import Library, as_native
from numpy.typing import NDArray
from sources import Signal, Sources

# These follow lib/src/suppress/bands.hpp and features.hpp.
FINE_BINS = 160
BINS = FINE_BINS + 16
POOLED = 16
BANDS = 48
PER_BAND = 18
FEATURES = PER_BAND * BANDS + 16
# How many of the spectrum's bins each of the network's stands for.
BIN_WIDTHS = np.where(np.arange(BINS) < FINE_BINS, 1, POOLED).astype(np.float32)

STRETCH_HOPS = 50
# Example, in loss.hpp, is padded to a cache line.
PADDING = 2
# In the order of Algorithm, in config.hpp. Each leaves another kind of error, but semi-blind's and
# power-filter's are much like aux-ica's.
ALGORITHM_SHARES = (0.9, 0.015, 0.01, 0, 0, 0.02, 0.025, 0.01, 0.02)


# Distortion this far under the talker is not worth lowering, unless doing nothing leaves less.
ENOUGH_UNDER_TALKER = 10 ** (-35 / 10)
UNTOUCHED_UNDER_TALKER = 10 ** (-55 / 10)
# The share of the noise's target that counts the phase. What is left under the talker turns it.
PHASE_SHARE = 0.15
VOICE_WEIGHT = 0.01
# A stretch with no voice counts this much, since a false one interrupts a voice agent.
NO_VOICE_WEIGHT = 2


class Aim(NamedTuple):
    """What one gain is judged by."""

    compressed_weight: float
    # Losing some of the talker costs this many times as much as leaving as much else.
    lost_speech_cost: float
    # For each dB of distortion, over stretches of half a second.
    decibel_weight: float
    enough_under_microphone_db: float
    # A stretch with no talker counts this much, since nothing there hides what is left.
    no_talker_weight: float
    # The cost of distortion grows in proportion until it is this many times what is enough, and
    # only then in dB. So one dented word is not outweighed by many that were clean already.
    proportional_range: float
    # For each dB by which a stretch's talker is lowered.
    erasure_weight: float


ECHO = Aim(1, 1.5, 0.0005, 55, 2, 4, 0.001)
NOISE = Aim(0.5, 1.3, 0.0009, 38, 0.8, 1.5, 0.0005)
# The Denoiser uses only the noise's gain, which has to finish off the echo too.
UNUSED = Aim(0, 1, 0, 55, 2, 4, 0)
NOISE_AND_TRACES = Aim(1, 1.3, 0.0015, 45, 1.2, 1.5, 0.001)
# A talker who is erased counts as lowered only to these shares of their own power and of the rest.
ERASED_SHARES = (0.03, 0.03)
# It is also enough to be this far under the power that both have in the same bins.
OVERLAP_SHARE = 0.3


def stretches(power: Signal) -> Signal:
    return (power @ BIN_WIDTHS / BINS).reshape(-1, STRETCH_HOPS).mean(1)


def aims(
    aim: Aim, error: Signal, wanted: Signal, mic: Signal, no_talker: NDArray[np.bool], counts: bool
) -> Signal:
    """An Example::Aim for each hop, from the bins' powers and the microphone's stretches."""
    weights = np.where(no_talker, aim.no_talker_weight, float(counts))
    other = np.square(np.sqrt(error) - np.sqrt(wanted))
    power, overlap = stretches(wanted), stretches(wanted * other / (wanted + other + 1e-20))
    enough = stretches(other).clip(UNTOUCHED_UNDER_TALKER * power, ENOUGH_UNDER_TALKER * power)
    enough += 1e-6 + 10 ** (-aim.enough_under_microphone_db / 10) * mic
    columns = (
        aim.compressed_weight * weights,
        np.full_like(weights, aim.lost_speech_cost**0.5),
        aim.decibel_weight * aim.proportional_range * 10 / np.log(10) * weights,
        (aim.proportional_range * (enough + OVERLAP_SHARE * overlap)) ** (1 / 6),
        aim.erasure_weight * 20 / np.log(10) * counts * ~no_talker,
        (power + ERASED_SHARES[0] * power + ERASED_SHARES[1] * stretches(other) + 1e-6) ** (1 / 6),
    )
    return np.stack(columns, 1).repeat(STRETCH_HOPS, 0)


def neighbourhood(powers: Signal) -> Signal:
    """The sum over three hops and three bins."""
    x = np.pad(powers, 1, "edge")
    x = x[:-2] + x[1:-1] + x[2:]
    return x[:, :-2] + x[:, 1:-1] + x[:, 2:]


def example(
    sources: Sources, library: Library, seed: list[int], kind: type[Mixer], for_denoiser: bool
) -> Signal:
    """One call, with a row for each hop that is an Example of loss.hpp."""
    rng = np.random.default_rng(seed)
    mixer = kind(sources, rng)
    mixer.talker_is_clean |= for_denoiser
    call = mixer.call()
    algorithm = int(rng.choice(len(ALGORITHM_SHARES), p=ALGORITHM_SHARES))
    tail_length_ms = int(rng.choice([250, 100, 400], p=[0.92, 0.05, 0.03]))
    native = as_native(call, algorithm, tail_length_ms, live=rng.random() < 0.25)
    features = np.empty((HOPS, FEATURES), np.float32)
    powers = np.empty((HOPS, 7, BINS), np.float32)
    library.write_features(native, for_denoiser, features, powers)

    powers /= (powers[:, 0] @ BIN_WIDTHS).mean() / BINS + 1e-20
    mic, error, talker, noise, near, residual, rest = powers.transpose(1, 0, 2)
    smooth_residual, smooth_noise = neighbourhood(residual), neighbourhood(noise)
    # Where echo drowns the noise, the noise goes too: comfort noise will stand in for it.
    kept = np.clip(smooth_noise / (smooth_noise + np.abs(smooth_residual) + 1e-20), 0, 1)
    without_echo = np.maximum(talker + kept * (near - talker - noise + kept * noise), 0)

    cosine = np.clip((error + talker - rest) / (2 * np.sqrt(error * talker) + 1e-20), -1, 1)
    in_phase = 1 - PHASE_SHARE * (1 - cosine)
    in_phase *= in_phase * in_phase
    # A gain cannot add what the linear stage has taken, and should not try to.
    targets = [np.minimum(x, error) for x in (without_echo, talker * in_phase * in_phase)]

    mic_power = stretches(mic)
    no_talker = stretches(talker) < 1e-4 * mic_power
    of_echo, of_noise = (UNUSED, NOISE_AND_TRACES) if for_denoiser else (ECHO, NOISE)
    judged = (
        aims(of_echo, error, targets[0], mic_power, no_talker, counts=True),
        aims(of_noise, error, targets[1], mic_power, no_talker, call.talker_is_clean),
    )

    voice, others = (x[:, 4:FINE_BINS].sum(1) for x in (talker, rest))
    heard = voice > np.maximum(0.003 * np.percentile(voice, 95), 0.2 * others)
    voice_weight = VOICE_WEIGHT * np.where(no_talker, NO_VOICE_WEIGHT, 1).repeat(STRETCH_HOPS)
    voiced = np.stack([heard & call.talker_is_voice, voice_weight], 1)
    compressed = (np.sqrt(np.cbrt(x)) for x in (error, *targets))
    columns = [features, *compressed, *judged, voiced, np.zeros((HOPS, PADDING))]
    return np.hstack(columns, dtype=np.float32)
