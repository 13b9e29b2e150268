"""The library's own chain, through the module that Meson builds from this folder."""

import ctypes
from pathlib import Path

import numpy as np
from calls import Call
from effects import HOPS
from sources import Signal


class NativeCall(ctypes.Structure):
    """Call, in call.hpp."""

    _fields_ = (
        *((name, ctypes.c_void_p) for name in ("mic", "reference", "talker", "noise")),
        *((name, ctypes.c_int32) for name in ("hops", "rate_hz", "channels", "algorithm")),
        *((name, ctypes.c_int32) for name in ("tail_length_ms", "live")),
    )


def as_native(
    call: Call, algorithm: int = 0, tail_length_ms: int = 250, live: bool = False
) -> NativeCall:
    signals = (x.ctypes.data for x in (call.mic, call.reference, call.talker, call.noise))
    channels = call.reference.shape[1]
    return NativeCall(*signals, HOPS, call.rate_hz, channels, algorithm, tail_length_ms, live)


class Library:
    def __init__(self, path: Path) -> None:
        self.module = ctypes.CDLL(str(path.resolve()))
        self.module.echocancel_training_features.restype = ctypes.c_bool
        self.module.echocancel_training_estimate.restype = ctypes.c_bool
        self.module.echocancel_training_bands.restype = ctypes.c_bool

    def write_features(self, call: NativeCall, features: Signal, powers: Signal) -> None:
        write = self.module.echocancel_training_features
        if not write(ctypes.byref(call), features.ctypes, powers.ctypes):
            raise RuntimeError("the library refused a call's config")

    def run_bands(self, batch: ctypes.Structure, weights: int) -> None:
        if not self.module.echocancel_training_bands(ctypes.byref(batch), ctypes.c_size_t(weights)):
            raise RuntimeError("bands.py does not match weights.hpp, or memory ran out")

    def echo_estimate(self, call: Call, constants: Signal) -> Signal:
        estimate = np.zeros_like(call.mic)
        write = self.module.echocancel_training_estimate
        count = ctypes.c_size_t(len(constants))
        if not write(ctypes.byref(as_native(call)), constants.ctypes, count, estimate.ctypes):
            raise RuntimeError("struct Fitted has changed since the library was built")
        return estimate
