"""Keeps a LiveKit agent from hearing its own voice:

    canceller = echocancel.Canceller(16000, 24000)
    voice = AgentVoice(canceller, 24000)
    await room.local_participant.publish_track(rtc.LocalAudioTrack.create_audio_track("v", voice))
    heard = rtc.AudioStream(users_track, sample_rate=16000, noise_cancellation=Cleaner(canceller))

The agent speaks with `voice.capture_frame()`, and stops with `voice.clear_queue()`.
"""

import echocancel
from livekit import rtc


class AgentVoice(rtc.AudioSource):
    """A mono source that shows the canceller all that it plays."""

    def __init__(
        self, canceller: echocancel.Canceller, sample_rate: int, queue_size_ms: int = 1000
    ) -> None:
        super().__init__(sample_rate, 1, queue_size_ms)
        self._canceller = canceller

    async def capture_frame(self, frame: rtc.AudioFrame) -> None:
        self._canceller.playback(frame.data)
        await super().capture_frame(frame)

    def clear_queue(self) -> None:
        self._canceller.discard_playback()
        super().clear_queue()


class Cleaner(rtc.FrameProcessor[rtc.AudioFrame]):
    """Takes the agent's voice out of the frames of a mono stream."""

    enabled = True

    def __init__(self, canceller: echocancel.Canceller) -> None:
        self._canceller = canceller

    def _process(self, frame: rtc.AudioFrame) -> rtc.AudioFrame:
        cleaned = self._canceller.capture(frame.data)
        return rtc.AudioFrame(cleaned, frame.sample_rate, 1, frame.samples_per_channel)

    def _close(self) -> None:
        self._canceller.reset()
