"""Keywords, checked against the library's table of settings."""

import numbers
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
    separation: Literal["none", "aux-iva"]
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
    gain_control_mode: Literal["adaptive-digital", "fixed-digital", "adaptive-analog"]
    target_level_dbfs: int
    compression_gain_db: int
    limiter: bool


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
        if keyword not in MEMBERS:
            raise TypeError(f"there is no setting {keyword!r}. There are {', '.join(MEMBERS)}")
        if MEMBERS[keyword] in config:
            raise TypeError(f"{keyword} is given twice, under two names")
        config[MEMBERS[keyword]] = checked(keyword, MEMBERS[keyword], value)
    return config


def make_duplex(
    sample_rate: int,
    reference_rate: int | None,
    channels: tuple[int, int],
    settings: Settings,
    *,
    bytes_are_floats: bool = False,
    live: bool,
) -> _native.Duplex:
    """`channels` are the microphone's and the reference's. One that is not live reads no clock."""
    config = as_config(settings) | {
        "sample_rate_hz": checked("sample_rate", "sample_rate_hz", sample_rate),
        "mic_channels": checked("mic_channels", "mic_channels", channels[0]),
        "reference_channels": checked("reference_channels", "reference_channels", channels[1]),
    }
    rate = checked("reference_rate", "sample_rate_hz", reference_rate or sample_rate)
    return _native.Duplex(config, int(rate), bytes_are_floats, live)
