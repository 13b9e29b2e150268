"""Keeps a Pipecat bot from hearing its own voice. It takes both filters of the transport:

    echo = EchoFilter(noise_suppression=True)
    params = TransportParams(
        audio_in_enabled=True, audio_in_filter=echo,
        audio_out_enabled=True, audio_out_filter=echo.playback,
    )

The keywords are those of `echocancel.Canceller`. If your transport drops audio that it has already
taken when the user interrupts, call `echo.canceller.discard_playback()` then.
"""

from functools import cached_property
from typing import Any

import echocancel
from pipecat.audio.filters.base_audio_filter import BaseAudioFilter
from pipecat.frames.frames import FilterControlFrame, FilterEnableFrame, FilterUpdateSettingsFrame


class EchoFilter(BaseAudioFilter):
    def __init__(self, **options: Any) -> None:
        self.playback = PlaybackTap(self)
        self._options = options

    @cached_property
    def canceller(self) -> echocancel.Canceller:
        """It is made at its first use, by when both filters know their rates."""
        return echocancel.Canceller(self.sample_rate, self.playback.sample_rate, **self._options)

    async def start(self, sample_rate: int) -> None:
        self.sample_rate = sample_rate

    async def stop(self) -> None:
        self.__dict__.pop("canceller", None)

    async def process_frame(self, frame: FilterControlFrame) -> None:
        if isinstance(frame, FilterEnableFrame):
            self.canceller.configure(echo_cancel=frame.enable)
        elif isinstance(frame, FilterUpdateSettingsFrame):
            self.canceller.configure(**frame.settings)

    async def filter(self, audio: bytes) -> bytes:
        return self.canceller.capture(audio)


class PlaybackTap(BaseAudioFilter):
    """Shows the canceller what the bot says, and leaves that as it is."""

    def __init__(self, echo: EchoFilter) -> None:
        self._echo = echo

    async def start(self, sample_rate: int) -> None:
        self.sample_rate = sample_rate

    async def stop(self) -> None:
        pass

    async def process_frame(self, frame: FilterControlFrame) -> None:
        pass

    async def filter(self, audio: bytes) -> bytes:
        self._echo.canceller.playback(audio)
        return audio
