"""Calls, and the cancellers that native.cpp runs."""

import ctypes
from ctypes import c_char_p, c_double, c_int32, c_int64, c_void_p
from dataclasses import dataclass

import numpy as np

FULL_SCALE = 32768


@dataclass
class Call:
    """Samples by channels: 16-bit for what a canceller gets, and the talker as floats."""

    rate_hz: int
    mic: np.ndarray
    reference: np.ndarray
    near: np.ndarray | None = None

    @property
    def frames(self):
        return len(self.mic) * 100 // self.rate_hz


@dataclass
class Result:
    out: np.ndarray
    frame_us: np.ndarray
    heap_bytes: int
    latency_samples: int = -1


def fields(kind, names):
    return [(name, kind) for name in names.split()]


class NativeRun(ctypes.Structure):
    _fields_ = (
        *fields(c_int32, "system rate_hz channels reference_channels frames"),
        ("properties", c_char_p),
        *fields(c_void_p, "mic reference out frame_us"),
        ("heap_bytes", c_int64),
        ("latency_samples", c_int32),
    )


class NativeMix(ctypes.Structure):
    _fields_ = (
        *fields(c_int32, "rate_hz channels loudspeakers seed"),
        *fields(c_double, "duration_s near_start_s near_gain_db delay_ms path_change_s"),
        *fields(c_double, "drift_ppm overdrive"),
        *fields(c_void_p, "mic reference near"),
    )


def pcm(samples):
    return np.clip(np.round(samples * FULL_SCALE), -FULL_SCALE, FULL_SCALE - 1).astype(np.int16)


class Native:
    def __init__(self, path):
        self.library = ctypes.CDLL(str(path))
        self.library.benchmark_run.restype = ctypes.c_char_p
        self.library.benchmark_mix.restype = ctypes.c_char_p
        self.library.benchmark_choice.restype = ctypes.c_char_p
        self.library.benchmark_heap_bytes.restype = c_int64
        self.heap_bytes = self.library.benchmark_heap_bytes

    def mix(self, rate_hz=16000, channels=1, seed=0, duration_s=16, loudspeakers=None, **scene):
        loudspeakers = loudspeakers or channels
        mix = NativeMix(
            rate_hz, channels, loudspeakers, seed, duration_s, **{"delay_ms": 40, **scene}
        )
        parts = [
            np.zeros((duration_s * rate_hz, count), np.float32)
            for count in (channels, loudspeakers, channels)
        ]
        mix.mic, mix.reference, mix.near = (part.ctypes.data for part in parts)
        if error := self.library.benchmark_mix(ctypes.byref(mix)):
            raise SystemExit(error.decode())
        return Call(rate_hz, pcm(parts[0]), pcm(parts[1]), parts[2])

    def choices(self, name: str) -> list[str]:
        """The values that a property can take."""
        found = []
        while choice := self.library.benchmark_choice(name.encode(), len(found)):
            found.append(choice.decode())
        return found

    def _run(self, call: Call, system: int, properties: str = "") -> Result:
        out, frame_us = np.zeros_like(call.mic), np.zeros(call.frames)
        channels = call.mic.shape[1], call.reference.shape[1]
        run = NativeRun(system, call.rate_hz, *channels, call.frames, properties.encode())
        arrays = (call.mic, call.reference, out, frame_us)
        run.mic, run.reference, run.out, run.frame_us = (array.ctypes.data for array in arrays)
        if error := self.library.benchmark_run(ctypes.byref(run)):
            raise SystemExit(error.decode())
        return Result(out, frame_us, run.heap_bytes, run.latency_samples)

    def ours(self, call: Call, properties: str = "") -> Result:
        """The properties are written as in a launch line."""
        return self._run(call, 0, properties)

    def speex(self, call: Call) -> Result:
        return self._run(call, 1)

    def legacy_webrtc(self, call: Call) -> Result:
        return self._run(call, 2)

    def ours_without_avx512(self, call: Call) -> Result:
        return self._run(call, 3)

    def each_of_a_hundred(self, call: Call) -> Result:
        total = self._run(call, 4)
        return Result(total.out, total.frame_us / 100, total.heap_bytes // 100)
