"""Whole recordings."""

from typing import Any, Unpack

import numpy as np
from numpy.typing import NDArray

from ._canceller import Sample, output_for
from ._settings import Settings, make_call
from ._stats import stats_of

MOST_CHANNELS = 8


def channels_of(name: str, audio: object) -> int:
    if not isinstance(audio, np.ndarray):
        raise TypeError(f"{name} is a {type(audio).__name__}, but must be a NumPy array")
    if audio.ndim == 1:
        return 1
    if audio.ndim != 2 or not 1 <= audio.shape[1] <= MOST_CHANNELS:
        raise ValueError(
            f"{name} has shape {audio.shape}, but must have (samples,) or (samples, channels),"
            f" with up to {MOST_CHANNELS} channels"
        )
    return int(audio.shape[1])


def clean(
    mic: NDArray[Sample],
    reference: NDArray[Any],
    sample_rate: int,
    reference_rate: int | None = None,
    **settings: Unpack[Settings],
) -> NDArray[Sample]:
    """Returns `mic` without the echo of `reference`, aligned with it and in its shape and type.

    The two start together, but may differ in length, type, channels and rate. A beamformer makes
    one channel of several, in the shape (samples,).
    """
    channels = channels_of("mic", mic), channels_of("reference", reference)
    call = make_call(sample_rate, reference_rate, channels, settings, live=False)
    latency = stats_of(call).latency_samples
    # The silence at the end brings the last samples out.
    heard = np.zeros((len(mic) + latency, *mic.shape[1:]), mic.dtype)
    heard[: len(mic)] = mic
    separation = settings.get("separation")
    out = output_for(heard, separation) if separation == "beamformer" else heard
    # A second at a time, so that Ctrl-C is heard, with the reference a second ahead.
    mic_second, reference_second = int(sample_rate), int(reference_rate or sample_rate)
    call.playback(reference[:reference_second], 0)
    for second, start in enumerate(range(0, len(out), mic_second), 1):
        call.playback(reference[second * reference_second : (second + 1) * reference_second], 0)
        if (second + 1) * reference_second >= len(reference):
            call.end_playback()
        block = slice(start, start + mic_second)
        call.capture(heard[block], out[block])
    return out[latency:]
