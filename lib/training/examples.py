"""Training examples: calls passed through the library's own alignment, filter and features."""

import numpy as np
from calls import Mixer
from effects import HOPS
from native import Library, as_native
from numpy.typing import NDArray
from sources import Sources

# These follow lib/src/suppress/bands.hpp and features.hpp.
FINE_BINS = 160
BINS = FINE_BINS + 16
POOLED = 16
BANDS = 48
PER_BAND = 18
FEATURES = PER_BAND * BANDS + 16
# How many of the spectrum's bins each of the network's stands for.
BIN_WIDTHS = np.where(np.arange(BINS) < FINE_BINS, 1, POOLED).astype(np.float32)

# After the features: the error, the target without echo, the talker, the microphone's mean power,
# and whether a voice is heard. Magnitudes are cube roots, relative to the microphone's level.
COLUMNS = FEATURES + 3 * BINS + 2
# In the order of Algorithm, in config.hpp. Each leaves another kind of error, but semi-blind's and
# power-filter's are much like aux-ica's.
ALGORITHM_SHARES = (0.9, 0.015, 0.01, 0, 0, 0.02, 0.025, 0.01, 0.02)


def neighbourhood(powers: NDArray[np.float32]) -> NDArray[np.float32]:
    """The sum over three hops and three bins."""
    x = np.pad(powers, 1, "edge")
    x = x[:-2] + x[1:-1] + x[2:]
    return x[:, :-2] + x[:, 1:-1] + x[:, 2:]


def example(
    sources: Sources, library: Library, seed: list[int], mixer: type[Mixer]
) -> NDArray[np.float32]:
    """One call, as hops by COLUMNS."""
    rng = np.random.default_rng(seed)
    call = mixer(sources, rng).call()
    algorithm = int(rng.choice(len(ALGORITHM_SHARES), p=ALGORITHM_SHARES))
    tail_length_ms = int(rng.choice([250, 100, 400], p=[0.92, 0.05, 0.03]))
    native = as_native(call, algorithm, tail_length_ms, live=rng.random() < 0.25)
    features = np.empty((HOPS, FEATURES), np.float32)
    powers = np.empty((HOPS, 6, BINS), np.float32)
    library.write_features(native, features, powers)

    powers /= (powers[:, 0] @ BIN_WIDTHS).mean() / BINS + 1e-20
    mic, error, talker, noise, near, residual = powers.transpose(1, 0, 2)
    smooth_residual, smooth_noise = neighbourhood(residual), neighbourhood(noise)
    # Where echo drowns the noise, the noise goes too: comfort noise will stand in for it.
    kept = np.clip(smooth_noise / (smooth_noise + np.abs(smooth_residual) + 1e-20), 0, 1)
    without_echo = np.maximum(talker + kept * (near - talker - noise + kept * noise), 0)

    voice, rest = (x[:, 4:FINE_BINS].sum(1) for x in (talker, residual + noise))
    heard = voice > np.maximum(0.003 * np.percentile(voice, 95), 0.2 * rest)
    targets = [error, without_echo, talker, mic @ BIN_WIDTHS[:, None] / BINS]
    compressed = (np.sqrt(np.cbrt(x)) for x in targets)
    return np.hstack([features, *compressed, heard[:, None] & call.talker_is_voice])
