"""What a canceller knows of its call."""

from dataclasses import dataclass
from typing import Any, Literal

from . import _native


@dataclass(frozen=True)
class Stats:
    """The GStreamer element's statistics, with underscores, and two more."""

    reference_present: bool
    delay_locked: bool
    delay_ms: float
    drift_ppm: float
    linear_erle_db: float
    total_erle_db: float
    unlocked_reference_seconds: float
    echo: Literal["unknown", "present", "absent"]
    echo_level_db: float
    filter_confidence: float
    talker_gain_db: float
    talker_channel: int
    voice_detected: bool
    """Whether the local talker is speaking. It takes `voice_detection=True`."""
    latency_samples: int
    """By which the output lags the microphone."""


_ROWS = _native.statistics()


def stats_of(call: _native.Call) -> Stats:
    values, voice_detected, latency_samples = call.stats()
    fields: dict[str, Any] = {}
    for (name, _, kind, _, _, choices), value in zip(_ROWS, values, strict=True):
        field = str(name).replace("-", "_")
        if kind == "choice":
            fields[field] = next(word for word, number in choices.items() if number == value)
        else:
            fields[field] = {"flag": bool, "integer": int, "real": float}[kind](value)
    return Stats(**fields, voice_detected=voice_detected, latency_samples=latency_samples)
