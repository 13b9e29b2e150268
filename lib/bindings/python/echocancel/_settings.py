"""Keywords, checked against the library's table of settings."""

import numbers
import os
from collections.abc import Mapping
from typing import Literal, TypedDict

import numpy as np

from . import _native


class Settings(TypedDict, total=False):
    """The GStreamer element's properties, with underscores. Times are in milliseconds."""

    algorithm: Literal[
        "hybrid", "aux-ica", "rls", "semi-blind", "power-filter", "ecobliss", "nmf", "nlms", "lms"
    ]
    forgetting_factor: float
    tail_length: int
    tail_length_ms: int
    domain: Literal["subband", "time"]
    separation: Literal["none", "aux-iva", "beamformer"]
    echo_cancel: bool
    echo_suppression_level: Literal["low", "moderate", "high", "off"]
    noise_suppression: bool
    noise_suppression_level: Literal["low", "moderate", "high", "very-high"]
    high_pass_filter: bool
    voice_detection: bool
    auto_delay: bool
    delay: int
    delay_ms: int
    gain_control: bool
    gain_control_mode: Literal["adaptive-digital", "fixed-digital"]
    target_level_dbfs: int
    compression_gain_db: int
    limiter: bool
    dump_location: str | os.PathLike[str] | None


_ROWS = {row[1]: row for row in _native.settings()}
# A setting goes by the element's name for it, and by C's.
MEMBERS = {
    keyword: member
    for name, member, *_ in _ROWS.values()
    if name
    for keyword in (name.replace("-", "_"), member)
}


def checked(keyword: str, member: str, value: object) -> float:
    """The number that stands for `value` in a member of the library's config."""
    _, _, kind, least, most, choices = _ROWS[member]
    said = f"{keyword} is {value!r}, but must be"
    is_flag = isinstance(value, bool | np.bool_)
    if kind == "flag":
        if not is_flag:
            raise TypeError(f"{said} True or False")
        return float(bool(value))
    if kind == "choice":
        if not isinstance(value, str) or value not in choices:
            error = ValueError if isinstance(value, str) else TypeError
            raise error(f"{said} one of {', '.join(map(repr, choices))}")
        return choices[value]
    if is_flag or not isinstance(value, numbers.Real):
        raise TypeError(f"{said} a number")
    if value < least or not value <= most:
        raise ValueError(f"{said} from {least:g} to {most:g}")
    # Sound libraries give rates as floats.
    if kind == "integer" and not float(value).is_integer():
        raise ValueError(f"{said} a whole number")
    return float(value)


def as_config(settings: Mapping[str, object]) -> dict[str, float]:
    config: dict[str, float] = {}
    for keyword, value in settings.items():
        if keyword == "dump_location":
            continue
        if keyword not in MEMBERS:
            names = ", ".join([*MEMBERS, "dump_location"])
            raise TypeError(f"there is no setting {keyword!r}. There are {names}")
        if MEMBERS[keyword] in config:
            raise TypeError(f"{keyword} is given twice, under two names")
        config[MEMBERS[keyword]] = checked(keyword, MEMBERS[keyword], value)
    return config


def dump_location_in(settings: Settings) -> bytes:
    """It is empty for no dump."""
    location = settings.get("dump_location")
    if not isinstance(location, str | bytes | os.PathLike | None):
        raise TypeError(f"dump_location is {location!r}, but must be a path or None")
    return os.fsencode(location or "")


def checked_source(source: int) -> int:
    if not isinstance(source, numbers.Integral):
        raise TypeError(f"source is {source!r}, but must be a whole number")
    if not 0 <= int(source) < _native.MAX_SOURCES:
        raise ValueError(f"source is {source}, but must be from 0 to {_native.MAX_SOURCES - 1}")
    return int(source)


def make_call(
    sample_rate: int,
    reference_rate: int | None,
    channels: tuple[int, int],
    settings: Settings,
    *,
    bytes_are_floats: bool = False,
    live: bool,
) -> _native.Call:
    """`channels` are the microphone's and the reference's."""
    config = as_config(settings) | {
        "sample_rate_hz": checked("sample_rate", "sample_rate_hz", sample_rate),
        "mic_channels": checked("mic_channels", "mic_channels", channels[0]),
        "reference_channels": checked("reference_channels", "reference_channels", channels[1]),
    }
    rate = checked("reference_rate", "sample_rate_hz", reference_rate or sample_rate)
    return _native.Call(config, int(rate), bytes_are_floats, live, dump_location_in(settings))
