"""The canceller for a call that goes on."""

from collections.abc import Callable
from typing import Any, Literal, NamedTuple, TypeVar, Unpack, overload

import numpy as np
from numpy.typing import NDArray

from ._settings import Settings, as_config, checked_source, dump_location_in, make_call
from ._stats import Stats, stats_of

Sample = TypeVar("Sample", np.int16, np.float32, np.float64)
Bytes = bytes | bytearray | memoryview


class VoiceActivity(NamedTuple):
    """The local talker has started or stopped, as in the element's `voice-activity` message."""

    time_s: float
    """In the microphone's audio, from its first sample or the last reset."""
    has_voice: bool


def output_for(mic: NDArray[Sample], separation: str | None) -> NDArray[Sample]:
    is_beam = separation == "beamformer" and mic.shape[1:] != (1,)
    return np.empty(mic.shape[:1] if is_beam else mic.shape, mic.dtype)


class Canceller:
    """Takes what the loudspeaker plays and what the microphone records, in blocks of any size.

    Audio is a NumPy array of int16, or of float32 or float64 with full scale at 1. Its shape is
    (samples,) or (samples, channels). It may also be interleaved bytes, in `bytes_format`, or a
    flat memoryview of interleaved samples. Floats at the scale of integers raise ValueError.

    `on_voice_activity` turns `voice_detection` on. `capture` calls it for each change that its
    block brings, just before it returns, and lets its exceptions through.

    Any thread may call any method. Playback and capture do not wait for each other.
    """

    def __init__(
        self,
        sample_rate: int,
        reference_rate: int | None = None,
        *,
        mic_channels: int = 1,
        reference_channels: int = 1,
        bytes_format: Literal["int16", "float32"] = "int16",
        on_voice_activity: Callable[[VoiceActivity], object] | None = None,
        **settings: Unpack[Settings],
    ) -> None:
        if bytes_format not in ("int16", "float32"):
            raise ValueError(f"bytes_format is {bytes_format!r}, but must be 'int16' or 'float32'")
        if on_voice_activity is not None:
            if not callable(on_voice_activity):
                raise TypeError(f"on_voice_activity is {on_voice_activity!r}, but must be callable")
            settings.setdefault("voice_detection", True)
        self._on_voice_activity = on_voice_activity
        self._call = make_call(
            sample_rate,
            reference_rate,
            (mic_channels, reference_channels),
            settings,
            bytes_are_floats=bytes_format == "float32",
            live=True,
        )
        self._separation = settings.get("separation")

    def playback(self, reference: NDArray[Sample] | Bytes, source: int = 0) -> None:
        """Takes what goes to the loudspeaker, at the reference's rate.

        A block counts as played after the one before, or at once if that has run out. One that
        would run more than 60 s ahead of the capture raises BufferError, and is not taken.

        Sources, numbered from 0 to 63, play at the same time. Each has its own queue and delay.
        """
        self._call.playback(reference, checked_source(source))

    def discard_playback(self, source: int | None = None) -> None:
        """Drops what one source, or each, was given ahead, as when the user interrupts."""
        self._call.discard_playback(None if source is None else checked_source(source))

    @overload
    def capture(self, mic: NDArray[Sample]) -> NDArray[Sample]: ...
    @overload
    def capture(self, mic: Bytes) -> bytes: ...
    def capture(self, mic: Any) -> Any:
        """Returns as much cleaned audio, in the same form. It lags by `stats.latency_samples`.

        A beamformer gives one channel, so of several it makes an array of shape (samples,).
        """
        out = output_for(mic, self._separation) if isinstance(mic, np.ndarray) else None
        cleaned, voice_changes = self._call.capture(mic, out)
        if self._on_voice_activity is not None:
            for change in voice_changes:
                self._on_voice_activity(VoiceActivity(*change))
        return cleaned

    def configure(self, **settings: Unpack[Settings]) -> None:
        """Changes settings during the call. A new separation or latency is refused."""
        location = [dump_location_in(settings)] if "dump_location" in settings else []
        self._call.configure(as_config(settings), *location)

    def reset(self) -> None:
        """Forgets the call, and keeps the settings."""
        self._call.reset()

    @property
    def stats(self) -> Stats:
        return stats_of(self._call)

    @property
    def dump_file(self) -> str | None:
        """The file that `dump_location` is written to. It is the next free name."""
        return self._call.dump_file() or None
