"""The library's own chain, through the module that Meson builds from this folder."""

import ctypes
from enum import IntEnum
from pathlib import Path

import numpy as np
from calls import Call
from effects import HOPS
from numpy.typing import NDArray
from sources import Signal

Packed = NDArray[np.uint16]
# These follow layers.hpp and loss.hpp.
GROUPS = 16
LOSS_TERMS = 5


def aligned_zeros(count: int) -> Signal:
    """They start at a cache line, as the library's vectors do."""
    room = np.zeros(count + GROUPS, np.float32)
    return room[-room.ctypes.data // room.itemsize % GROUPS :][:count]


class Role(IntEnum):
    PLAIN, RECTIFIED, ADDED, MIXING, GATES = range(5)


class Layer(ctypes.Structure):
    """Layer, in network.cpp."""

    _fields_ = tuple((name, ctypes.c_int32) for name in ("role", "offset", "inputs", "outputs"))

    def matrix(self, weights: Signal) -> Signal:
        return weights[self.offset :][: self.inputs * self.outputs].reshape(self.inputs, -1)

    def biases(self, weights: Signal) -> Signal:
        """Of a layer of gates."""
        after = weights[self.offset + self.inputs * self.outputs :]
        return after[: self.outputs * GROUPS].reshape(-1, GROUPS)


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
        self.module.echocancel_training_learn.restype = ctypes.c_bool
        sizes, layers = (ctypes.c_int32 * 3)(), (Layer * 100)()
        self.layers: list[Layer] = layers[: self.module.echocancel_training_layout(sizes, layers)]
        self.weight_count, self.state_count, self.example_count = sizes

    def write_features(
        self, call: NativeCall, for_denoiser: bool, features: Signal, powers: Signal
    ) -> None:
        write = self.module.echocancel_training_features
        if not write(
            ctypes.byref(call), ctypes.c_bool(for_denoiser), features.ctypes, powers.ctypes
        ):
            raise RuntimeError("the library refused a call's config")

    def packed(self, examples: Signal) -> Packed:
        if examples.shape[1] != self.example_count:
            raise RuntimeError("examples.py does not match loss.hpp")
        halves = np.empty(examples.shape, np.uint16)
        self.module.echocancel_training_pack(examples.ctypes, examples.size, halves.ctypes)
        return halves

    def learn(
        self, weights: Signal, examples: Packed, state: Signal, gradient: Signal | None = None
    ) -> Signal:
        """Moves `state` on, adds to `gradient`, and returns the sums of the loss's terms."""
        terms, moved = np.zeros(LOSS_TERMS, np.float32), aligned_zeros(len(state))
        moved[:] = state
        arrays = (moved.ctypes, terms.ctypes, None if gradient is None else gradient.ctypes)
        learn = self.module.echocancel_training_learn
        if not learn(weights.ctypes, examples.ctypes, len(examples), *arrays):
            raise MemoryError
        state[:] = moved
        return terms

    def echo_estimate(self, call: Call, constants: Signal) -> Signal:
        estimate = np.zeros_like(call.mic)
        write = self.module.echocancel_training_estimate
        count = ctypes.c_size_t(len(constants))
        if not write(ctypes.byref(as_native(call)), constants.ctypes, count, estimate.ctypes):
            raise RuntimeError("struct Fitted has changed since the library was built")
        return estimate
