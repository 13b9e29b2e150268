#!/usr/bin/env python3
"""Learns the near-end bases of algorithm=nmf from a folder of speech, and writes them."""

import argparse
from pathlib import Path

import numpy as np
import soundfile
from numpy.typing import NDArray
from scipy import signal
from sources import RATE_HZ, Signal, audio_files

# These follow lib/src/linear/papers/nmf_model.hpp.
FRAME_SAMPLES = 6 * RATE_HZ // 100
BASES = 32
STEPS_PER_DB = 2
MOST_STEPS = 255

FRAMES_PER_FILE = 60
TINY = 1e-9
Matrix = NDArray[np.float32]


def read(path: Path) -> Signal:
    samples, rate_hz = soundfile.read(path, dtype="float32", always_2d=True)
    return signal.resample_poly(samples[:, 0], RATE_HZ, rate_hz)


def spectra(speech: Signal, rng: np.random.Generator) -> Matrix:
    """Some of the louder frames' magnitudes, scaled so that every reader counts alike."""
    frames = np.lib.stride_tricks.sliding_window_view(speech, FRAME_SAMPLES)[:: FRAME_SAMPLES // 2]
    louder = np.argsort(frames.var(1))[len(frames) // 3 :]
    chosen = frames[rng.choice(louder, FRAMES_PER_FILE)]
    magnitudes = np.abs(np.fft.rfft(chosen * signal.windows.cosine(FRAME_SAMPLES)))
    return np.asarray(magnitudes / (magnitudes.mean() + TINY), np.float32)


def factorise(data: Matrix, iterations: int, rng: np.random.Generator) -> Matrix:
    """Minimises Agrawal and Shandilya (2018), equation 11. The most used basis comes first."""
    bases = rng.uniform(0.5, 1, (BASES, data.shape[1])).astype(np.float32)
    gains = rng.uniform(0.5, 1, (len(data), BASES)).astype(np.float32)
    for _ in range(iterations):
        gains *= (data / (gains @ bases + TINY)) @ bases.T / bases.sum(1)
        bases *= gains.T @ (data / (gains @ bases + TINY)) / gains.sum(0)[:, None]
    return bases[np.argsort(-gains.sum(0) * bases.sum(1))]


def write(bases: Matrix, path: Path) -> None:
    under_peak_db = -20 * np.log10(bases / bases.max(1, keepdims=True) + TINY)
    steps = np.minimum(np.round(STEPS_PER_DB * under_peak_db), MOST_STEPS).astype(int)
    header = "// From lib/training/train_nmf.py. A line is a basis, in half dB under its peak.\n"
    path.write_text(header + "".join(",".join(map(str, row)) + ",\n" for row in steps))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--speech", type=Path, required=True, help="a folder, one reader a file")
    parser.add_argument("--out", type=Path, required=True, help="the nmf_bases.inc to write")
    parser.add_argument("--iterations", type=int, default=100)
    parser.add_argument("--seed", type=int, default=1)
    args = parser.parse_args()

    rng = np.random.default_rng(args.seed)
    paths = audio_files(args.speech)
    if not paths:
        raise SystemExit(f"{args.speech} holds no FLAC, Ogg, Opus or WAV file")
    data = np.concatenate([spectra(read(path), rng) for path in paths])
    write(factorise(data, args.iterations, rng), args.out)


if __name__ == "__main__":
    main()
