"""WebRTC's AEC3 through two of its wrappers.

A wrapper's own time is what the same frames take with every process turned off, and is taken out.
"""

import time
from pathlib import Path

import numpy as np
import pywebrtc_audio
from livekit import rtc
from native import Call, Native, Result


def check_is_aec3() -> None:
    for package in (pywebrtc_audio, rtc):
        libraries = Path(package.__file__).parent.rglob("*.so")
        if not any(b"EchoCanceller3" in library.read_bytes() for library in libraries):
            raise SystemExit(f"{package.__name__} does not hold AEC3")


def timed(process, frames):
    """The microseconds that each frame takes, and its result."""
    frame_us, results = [], []
    for frame in frames:
        start_ns = time.thread_time_ns()
        results.append(process(*frame))
        frame_us.append((time.thread_time_ns() - start_ns) / 1000)
    return np.array(frame_us), results


def cut(call):
    values = call.frames * call.rate_hz // 100 * call.mic.shape[1]
    return (x.ravel()[:values].reshape(call.frames, -1) for x in (call.mic, call.reference))


def whole(frames, call):
    out = np.concatenate(frames).reshape(-1, call.mic.shape[1])
    return np.pad(out, ((0, len(call.mic) - len(out)), (0, 0)))


def pywebrtc(native: Native, call: Call, timing: bool = True) -> Result:
    """Only the canceller, with the high-pass filter that belongs to it."""
    frames = list(zip(*cut(call), strict=True))
    heap_before = native.heap_bytes()
    canceller = pywebrtc_audio.EchoCanceller(call.rate_hz, call.mic.shape[1])
    heap_bytes = native.heap_bytes() - heap_before
    frame_us, out = timed(canceller.process, frames)
    if timing:
        idle = pywebrtc_audio.AudioProcessor(call.rate_hz, call.mic.shape[1])
        frame_us -= np.median(timed(idle.process, frames)[0])
    return Result(whole(out, call), frame_us, heap_bytes)


def livekit(native: Native, call: Call, noise_suppression: bool = False) -> Result:
    def run(**processes):
        shape = (call.rate_hz, call.mic.shape[1], call.rate_hz // 100)
        frames = [
            [rtc.AudioFrame(bytearray(x), *shape) for x in pair]
            for pair in zip(*cut(call), strict=True)
        ]
        heap_before = native.heap_bytes()
        module = rtc.AudioProcessingModule(**processes)

        def process(mic, reference):
            module.process_reverse_stream(reference)
            module.process_stream(mic)

        frame_us, _ = timed(process, frames)
        heap_bytes = native.heap_bytes() - heap_before
        out = whole([np.frombuffer(mic.data, np.int16) for mic, _ in frames], call)
        return Result(out, frame_us, heap_bytes)

    idle, result = run(), run(echo_cancellation=True, noise_suppression=noise_suppression)
    result.frame_us -= np.median(idle.frame_us)
    return result
