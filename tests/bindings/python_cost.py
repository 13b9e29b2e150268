"""The CPU time of a call in 10 ms blocks from Python, over that of the same calls from C.

usage: python_cost.py NATIVE_LOOP
"""

import ctypes
import statistics
import subprocess
import sys
import tempfile
import time

import echocancel
import numpy as np
import soundfile
from workshop import BUILD, RATE_HZ

ROUNDS = 21
FORMS = {
    "int16": np.copy,
    "float32": lambda block: block[:, None].astype(np.float32) / 32768,
    "bytes": bytes,
}


def demo_call(rate_hz):
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run([BUILD / "tests/demo/demo-call", "mix", folder], check=True)
        for name in ("mic", "far"):
            audio = soundfile.read(f"{folder}/{name}.wav", dtype="int16")[0]
            stretched = np.fft.irfft(np.fft.rfft(audio), len(audio) * rate_hz // RATE_HZ)
            yield (stretched * rate_hz / RATE_HZ).astype(np.int16)


def seconds_from_c(rate_hz, mic, far):
    laps = []
    lap = ctypes.CFUNCTYPE(None)(lambda: laps.append(time.thread_time()))
    loop = ctypes.CDLL(sys.argv[1]).clean_in_blocks
    loop.restype = ctypes.c_bool
    assert loop(rate_hz, mic.ctypes, far.ctypes, len(mic), lap)
    return laps[1] - laps[0]


def seconds_from_python(rate_hz, mic, far, form):
    pairs = zip(mic.reshape(-1, rate_hz // 100), far.reshape(-1, rate_hz // 100), strict=True)
    blocks = [(form(heard), form(played)) for heard, played in pairs]
    canceller = echocancel.Canceller(rate_hz)
    start = time.thread_time()
    for heard, played in blocks:
        canceller.playback(played)
        canceller.capture(heard)
    return time.thread_time() - start


def main():
    print(f"The median of {ROUNDS} rounds, and the quartiles")
    for rate_hz in (8000, 16000, 48000):
        call = (rate_hz, *demo_call(rate_hz))
        for name, form in FORMS.items():
            ratios = [
                seconds_from_python(*call, form) / seconds_from_c(*call) for _ in range(ROUNDS)
            ]
            low, median, high = statistics.quantiles(ratios)
            print(f"{rate_hz:6} Hz {name:8} {median:.2f} ({low:.2f} to {high:.2f})")


if __name__ == "__main__":
    main()
