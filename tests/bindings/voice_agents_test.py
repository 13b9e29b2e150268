"""The examples for Pipecat and LiveKit in the real packages, for `./run check-voice-agents`."""

import asyncio
import socket
import unittest

import echocancel
import numpy as np
from livekit import rtc
from livekit_frames import AgentVoice, Cleaner
from pipecat.frames import frames
from pipecat.pipeline.pipeline import Pipeline
from pipecat.tests.utils import run_test
from pipecat.transports.base_input import BaseInputTransport
from pipecat.transports.base_output import BaseOutputTransport
from pipecat.transports.base_transport import TransportParams
from pipecat_filter import EchoFilter
from workshop import BUILD, RATE_HZ, Workshop

VOICE_RATE_HZ = 24000
LATENCY = echocancel.Canceller(RATE_HZ).stats.latency_samples


def setUpModule():
    if any(name != "lo" for _, name in socket.if_nameindex()):
        raise RuntimeError("these tests are to run with no network")


class Agent(Workshop):
    def setUp(self):
        super().setUp()
        self.mic = self.read("mic.wav").tobytes()
        far = np.array(self.read("far.wav"))
        voice = np.fft.irfft(np.fft.rfft(far), len(far) * VOICE_RATE_HZ // RATE_HZ)
        self.voice = voice.astype(np.int16).tobytes()
        self.changes = []

    def assert_hears_only_the_user(self, heard):
        self.write("clean.wav", np.pad(np.frombuffer(heard, np.int16)[LATENCY:], (0, LATENCY)))
        self.succeed(BUILD / "tests/demo/demo-call", "score", self.folder)
        self.assertTrue(self.changes[0].has_voice)
        self.assertAlmostEqual(self.changes[0].time_s, 5.2, delta=0.2)

    def assert_unchanged(self, heard):
        self.assertEqual(heard[2 * LATENCY :], self.mic[: len(heard) - 2 * LATENCY])


class Microphone(BaseInputTransport):
    def __init__(self, params, audio):
        super().__init__(params)
        self.audio, self.heard, self.cleaned = audio, b"", asyncio.Queue()

    async def start(self, frame):
        await super().start(frame)
        await self.set_transport_ready(frame)

    async def record(self, samples):
        if block := self.audio[len(self.heard) :][: 2 * samples]:
            await self.push_audio_frame(frames.InputAudioRawFrame(block, RATE_HZ, 1))
            self.heard += await self.cleaned.get()

    async def push_frame(self, frame, *direction):
        if isinstance(frame, frames.InputAudioRawFrame):
            self.cleaned.put_nowait(frame.audio)
        else:
            await super().push_frame(frame, *direction)

    async def stop(self, frame):
        """It records until the loudspeaker has ended."""


class Loudspeaker(BaseOutputTransport):
    """The room's time goes on as it plays."""

    def __init__(self, params, microphone):
        super().__init__(params)
        self.microphone, self.played = microphone, b""

    async def start(self, frame):
        await super().start(frame)
        await self.set_transport_ready(frame)

    async def write_audio_frame(self, frame):
        self.played += frame.audio
        await self.microphone.record(frame.num_frames * RATE_HZ // VOICE_RATE_HZ)
        return True


class Pipecat(Agent):
    def call(self, *controls):
        echo = EchoFilter(on_voice_activity=self.changes.append)
        params = TransportParams(
            audio_in_enabled=True,
            audio_in_filter=echo,
            audio_in_sample_rate=RATE_HZ,
            audio_out_enabled=True,
            audio_out_filter=echo.playback,
            audio_out_sample_rate=VOICE_RATE_HZ,
            audio_out_end_silence_secs=0,
        )
        microphone = Microphone(params, self.mic)
        loudspeaker = Loudspeaker(params, microphone)
        sent = [*controls, frames.TTSAudioRawFrame(self.voice, VOICE_RATE_HZ, 1)]
        asyncio.run(
            run_test(Pipeline([microphone, loudspeaker]), frames_to_send=sent, start_timeout=60)
        )
        self.assertEqual((loudspeaker.played, len(microphone.heard)), (self.voice, len(self.mic)))
        return microphone.heard

    def test_the_bot_hears_the_user_and_not_itself(self):
        self.assert_hears_only_the_user(self.call())

    def test_control_frames_reach_the_canceller(self):
        self.assert_unchanged(self.call(frames.FilterEnableFrame(False)))
        self.assert_unchanged(self.call(frames.FilterUpdateSettingsFrame({"echo_cancel": False})))


class LiveKit(Agent):
    async def call(self, is_interrupted):
        canceller = echocancel.Canceller(
            RATE_HZ, VOICE_RATE_HZ, on_voice_activity=self.changes.append
        )
        voice = AgentVoice(canceller, VOICE_RATE_HZ, queue_size_ms=10000)
        # With no queue, a source passes each 10 ms on at once.
        microphone = rtc.AudioSource(RATE_HZ, 1, queue_size_ms=0)
        stream = rtc.AudioStream(
            rtc.LocalAudioTrack.create_audio_track("user", microphone),
            sample_rate=RATE_HZ,
            noise_cancellation=Cleaner(canceller),
        )
        await voice.capture_frame(
            rtc.AudioFrame(self.voice, VOICE_RATE_HZ, 1, len(self.voice) // 2)
        )
        self.assertGreater(voice.queued_duration, 0)
        if is_interrupted:
            voice.clear_queue()
            self.assertEqual(voice.queued_duration, 0)
        heard = b""
        for block in np.frombuffer(self.mic, np.int16).reshape(-1, RATE_HZ // 100):
            await microphone.capture_frame(rtc.AudioFrame(block.tobytes(), RATE_HZ, 1, len(block)))
            heard += (await anext(stream)).frame.data.tobytes()
        for each in (stream, microphone, voice):
            await each.aclose()
        return heard

    def test_the_agent_hears_the_user_and_not_itself(self):
        self.assert_hears_only_the_user(asyncio.run(self.call(is_interrupted=False)))

    def test_what_the_agent_did_not_say_is_not_removed(self):
        self.assert_unchanged(asyncio.run(self.call(is_interrupted=True)))


if __name__ == "__main__":
    unittest.main()
