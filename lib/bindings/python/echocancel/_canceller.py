"""The canceller for a call that goes on."""

from typing import Any, Literal, TypeVar, Unpack, overload

import numpy as np
from numpy.typing import NDArray

from ._settings import Settings, as_config, make_duplex
from ._stats import Stats, stats_of

Sample = TypeVar("Sample", np.int16, np.float32, np.float64)
Bytes = bytes | bytearray | memoryview


class Canceller:
    """Takes what the loudspeaker plays and what the microphone records, in blocks of any size.

    Audio is a NumPy array of int16, or of float32 or float64 with full scale at 1. Its shape is
    (samples,) or (samples, channels). It may also be interleaved bytes, in `bytes_format`, or a
    flat memoryview of interleaved samples. Floats at the scale of integers raise ValueError.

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
        **settings: Unpack[Settings],
    ) -> None:
        if bytes_format not in ("int16", "float32"):
            raise ValueError(f"bytes_format is {bytes_format!r}, but must be 'int16' or 'float32'")
        self._duplex = make_duplex(
            sample_rate,
            reference_rate,
            (mic_channels, reference_channels),
            settings,
            bytes_are_floats=bytes_format == "float32",
            live=True,
        )

    def playback(self, reference: NDArray[Sample] | Bytes) -> None:
        """Takes what goes to the loudspeaker, at the reference's rate.

        A block counts as played after the one before, or at once if that has run out. One that
        would run more than 60 s ahead of the capture raises BufferError, and is not taken.
        """
        self._duplex.playback(reference)

    def discard_playback(self) -> None:
        """Drops what was given ahead and will not be played, as when the user interrupts."""
        self._duplex.discard_playback()

    @overload
    def capture(self, mic: NDArray[Sample]) -> NDArray[Sample]: ...
    @overload
    def capture(self, mic: Bytes) -> bytes: ...
    def capture(self, mic: Any) -> Any:
        """Returns as much cleaned audio, in the same form. It lags by `stats.latency_samples`."""
        out = np.empty(mic.shape, mic.dtype) if isinstance(mic, np.ndarray) else None
        return self._duplex.capture(mic, out)

    def configure(self, **settings: Unpack[Settings]) -> None:
        """Changes settings during the call. One that would change the latency is refused."""
        self._duplex.configure(as_config(settings))

    def reset(self) -> None:
        """Forgets the call, and keeps the settings."""
        self._duplex.reset()

    @property
    def stats(self) -> Stats:
        return stats_of(self._duplex)
