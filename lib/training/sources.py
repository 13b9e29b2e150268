"""The recorded material that calls are mixed from."""

import argparse
import pickle
import zlib
from dataclasses import dataclass
from functools import cached_property
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import soundfile
from numpy.random import Generator
from numpy.typing import NDArray
from scipy import signal

RATE_HZ = 16000
FULL_RATE_HZ = 48000
SECONDS = 12
Signal = NDArray[np.float32]

# The subfolders of the audio folder. The first four must be there.
KINDS = ("speech", "noise", "music", "rooms", "clatter", "typing", "loudspeakers")
NEEDED = KINDS[:4]
RESPONSES = ("rooms", "loudspeakers")
HELD_OUT_ONE_IN = 20
FRAME = 640
# Noise in a target would teach the network to keep noise.
CLEAN_DB = 42


def audio_files(folder: Path) -> list[Path]:
    return [p for p in sorted(folder.rglob("*")) if p.suffix in {".flac", ".ogg", ".opus", ".wav"}]


@dataclass
class Recording:
    """A file's first channel at a peak of 1, at RATE_HZ and, if it has more, at FULL_RATE_HZ."""

    name: str
    by_rate: dict[int, NDArray[np.float16]]

    @classmethod
    def read(cls, path: Path) -> "Recording":
        samples, rate_hz = soundfile.read(path, dtype="float32", always_2d=True)
        x = samples[:, 0] / (np.abs(samples[:, 0]).max() + 1e-9)
        rates = [RATE_HZ, FULL_RATE_HZ] if rate_hz > RATE_HZ else [RATE_HZ]
        resampled = {r: signal.resample_poly(x, r, rate_hz).astype(np.float16) for r in rates}
        return cls(path.name, resampled)

    def nearest_rate_hz(self, rate_hz: int) -> int:
        return max(self.by_rate) if rate_hz > RATE_HZ else RATE_HZ

    @cached_property
    def is_clean(self) -> bool:
        """Whether its pauses lie far enough under its words. Digital silence says nothing."""
        x = self.by_rate[RATE_HZ].astype(np.float32)
        x = np.diff(x[: len(x) // FRAME * FRAME].reshape(-1, FRAME))
        powers = np.square(x).mean(1)
        pauses, words = np.percentile(powers[powers > 1e-11], [4, 90])
        return bool(words > 10 ** (CLEAN_DB / 10) * pauses)

    def held_out(self) -> bool:
        return zlib.crc32(self.name.encode()) % HELD_OUT_ONE_IN == 0


class Sources:
    def __init__(self, recordings: dict[str, list[Recording]]) -> None:
        speech = recordings["speech"]
        self.recordings = recordings | {"clean": [r for r in speech if r.is_clean] or speech}
        self.ends = {
            kind: np.cumsum([1 if kind in RESPONSES else len(r.by_rate[RATE_HZ]) for r in files])
            for kind, files in self.recordings.items()
        }

    def has(self, kind: str) -> bool:
        return bool(self.recordings[kind])

    def draw(self, kind: str, rng: Generator) -> Recording:
        """Every second of sound is as likely as any other, and so is every response."""
        ends = self.ends[kind]
        return self.recordings[kind][np.searchsorted(ends, rng.integers(ends[-1]), "right")]

    def split(self) -> tuple["Sources", "Sources"]:
        """For training, and for validation. They share no file of speech, if there are enough."""
        speech = self.recordings["speech"]
        parts = ([r for r in speech if r.held_out() == held] or speech for held in (False, True))
        training, validation = (Sources(self.recordings | {"speech": part}) for part in parts)
        return training, validation


def add_options(parser: argparse.ArgumentParser) -> None:
    """Those of every command that mixes calls."""
    parser.add_argument("audio", type=Path, help=f"a folder with the subfolders {', '.join(KINDS)}")
    parser.add_argument("--library", type=Path, required=True, help="libtraining-features.so")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--jobs", type=int, default=2, help="how many cores to use")


def load(folder: Path, jobs: int, cache: Path | None = None) -> Sources:
    """Decoding takes minutes, so `cache` keeps the result for as long as the files are the same."""
    paths = {kind: audio_files(folder / kind) for kind in KINDS}
    for kind in NEEDED:
        if not paths[kind]:
            raise SystemExit(f"{folder / kind} holds no FLAC, Ogg, Opus or WAV file")
    key = [(str(p.relative_to(folder)), p.stat().st_size) for kind in KINDS for p in paths[kind]]
    if cache and cache.exists():
        with cache.open("rb") as file:
            if pickle.load(file) == key:
                return Sources(pickle.load(file))
    with get_context("fork").Pool(jobs) as workers:
        recordings = {kind: workers.map(Recording.read, paths[kind]) for kind in KINDS}
    if cache:
        with cache.with_suffix(".partial").open("wb") as out:
            pickle.dump(key, out)
            pickle.dump(recordings, out)
        cache.with_suffix(".partial").replace(cache)
    return Sources(recordings)
