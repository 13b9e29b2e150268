"""The recorded material that calls are mixed from."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import soundfile
from numpy.typing import NDArray
from scipy import signal

RATE_HZ = 16000
Signal = NDArray[np.float32]


def load_folder(folder: Path) -> list[Signal]:
    """The first channel of each audio file under `folder`, at RATE_HZ."""
    signals = []
    for path in sorted(folder.rglob("*")):
        if path.suffix in {".flac", ".ogg", ".opus", ".wav"}:
            samples, rate_hz = soundfile.read(path, dtype="float32", always_2d=True)
            signals.append(signal.resample_poly(samples[:, 0], RATE_HZ, rate_hz))
    if not signals:
        raise SystemExit(f"{folder} holds no FLAC, Ogg, Opus or WAV file")
    return signals


@dataclass
class Sources:
    speech: list[Signal]
    rooms: list[Signal]
    noise: list[Signal]
    music: list[Signal]
