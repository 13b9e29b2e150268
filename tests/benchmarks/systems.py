"""The cancellers under comparison."""

from collections.abc import Callable
from functools import cache, partial

import aec3
import numpy as np
from native import FULL_SCALE, Call, Native, Result, pcm
from scipy import signal

Runner = Callable[[Call], Result]
# Gives the first channel as floats, in step with the microphone.
Cleaner = Callable[[Call], np.ndarray]


def runners(native: Native) -> dict[str, Runner]:
    return {
        "echocancel": native.ours,
        "echocancel without AVX-512": native.ours_without_avx512,
        "echocancel with noise suppression": partial(
            native.ours, properties="noise-suppression=true"
        ),
        "AEC3 (livekit)": partial(aec3.livekit, native),
        "WebRTC with noise suppression (livekit)": partial(
            aec3.livekit, native, noise_suppression=True
        ),
        "AEC3 (pywebrtc-audio)": partial(aec3.pywebrtc, native),
        "Legacy WebRTC": native.legacy_webrtc,
        "SpeexDSP": native.speex,
    }


class Cleaners:
    def __init__(self, native: Native) -> None:
        self.native = native
        self.aec3 = self._aligned(partial(aec3.pywebrtc, native, timing=False))
        self.legacy_webrtc = self._aligned(native.legacy_webrtc)
        self.speex = self._aligned(native.speex)

    @staticmethod
    def unprocessed(call: Call) -> np.ndarray:
        return call.mic[:, 0] / FULL_SCALE

    def ours(self, properties: str = "") -> Cleaner:
        return self._aligned(partial(self.native.ours, properties=properties))

    def _aligned(self, run: Runner) -> Cleaner:
        @cache
        def measured_latency(rate_hz: int) -> int:
            """For a system that does not say, that of a talker with no echo."""
            near = self.native.mix(rate_hz, duration_s=4).near
            out = run(Call(rate_hz, pcm(near), pcm(0 * near))).out[:, 0].astype(float)
            lags = signal.correlate(out, near[:, 0])[len(near) - 1 :]
            return int(np.abs(lags[: rate_hz // 20]).argmax())

        def clean(call: Call) -> np.ndarray:
            # The silence at the end brings out what the system holds back.
            padding = ((0, call.rate_hz // 10), (0, 0))
            result = run(
                Call(call.rate_hz, *(np.pad(x, padding) for x in (call.mic, call.reference)))
            )
            latency = result.latency_samples
            if latency < 0:
                latency = measured_latency(call.rate_hz)
            return result.out[latency : latency + len(call.mic), 0] / FULL_SCALE

        return clean
