#!/usr/bin/env python3
"""Prints what a change to the library gains, on calls that are mixed from training audio.

ERLE is of the stretches without the talker, and SDR of those with. Each figure is the mean over a
kind's calls, with its standard error, and a star marks a difference that is unlikely to be chance.
"""

import argparse
import ctypes
import functools
import hashlib
import os
import pickle
import re
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

import numpy as np
import sources
from sources import Signal
from trials import KINDS, Stage, Trial

T = TypeVar("T")

COLUMNS = ("filter ERLE", "filter SDR", "whole ERLE", "whole SDR")
STRETCHES_PER_SECOND = 10
# More cannot be heard, and would let one call carry a mean.
CEILING_DB = 50
NOTABLE_DB = 0.3
# ECHOCANCEL_LEVEL_MODERATE.
MODERATE_LEVEL = 2


class Config(ctypes.Structure):
    """echocancel_config, of echocancel.h."""

    _fields_ = (
        ("struct_size", ctypes.c_size_t),
        ("forgetting_factor", ctypes.c_double),
        *((name, ctypes.c_int32) for name in ("rate_hz", "mic_channels", "reference_channels")),
        ("before_level", ctypes.c_int32 * 5),
        ("echo_suppression_level", ctypes.c_int32),
        ("noise_suppression_level", ctypes.c_int32),
        ("after_level", ctypes.c_int32 * 10),
        ("dump_location", ctypes.c_char_p),
    )


class Stats(ctypes.Structure):
    """echocancel_stats, likewise."""

    _fields_ = (
        ("before_latency", ctypes.c_int32 * 11),
        ("latency_samples", ctypes.c_int32),
        ("after_latency", ctypes.c_double * 5),
    )


class Build:
    def __init__(self, path: Path) -> None:
        self.digest = hashlib.sha256(path.read_bytes()).hexdigest()[:16]
        self.library = ctypes.CDLL(str(path.resolve()))
        self.library.echocancel_last_error.restype = ctypes.c_char_p

    def call(self, function: str, *arguments: object) -> None:
        if self.library[f"echocancel_{function}"](*arguments) != 0:
            raise SystemExit(self.library.echocancel_last_error().decode())

    def cleaned(self, trial: Trial, suppresses: bool) -> Signal:
        """In step with the microphone."""
        call = trial.call
        config, stats, canceller = Config(), Stats(), ctypes.c_void_p()
        self.call("config_init", ctypes.byref(config), ctypes.c_size_t(ctypes.sizeof(config)))
        config.rate_hz, config.reference_channels = call.rate_hz, call.reference.shape[1]
        config.echo_suppression_level *= suppresses
        config.noise_suppression_level = MODERATE_LEVEL * (suppresses and trial.lowers_noise)
        self.call("create", ctypes.byref(config), ctypes.byref(canceller))
        out = np.zeros_like(call.mic)
        mic, reference, samples = call.mic.ctypes, call.reference.ctypes, ctypes.c_size_t(len(out))
        if trial.plays_ahead:
            self.call("playback_f32", canceller, reference, samples)
            self.call("capture_f32", canceller, mic, out.ctypes, samples)
        else:
            self.call("process_f32", canceller, mic, reference, out.ctypes, samples)
        self.call(
            "get_stats", canceller, ctypes.byref(stats), ctypes.c_size_t(ctypes.sizeof(stats))
        )
        self.library.echocancel_destroy(canceller)
        return np.roll(out, -stats.latency_samples)


def erle_and_sdr_db(trial: Trial, out: Signal) -> list[float]:
    """NaN where a call has no such stretch."""
    call = trial.call

    def energies(x: Signal) -> Signal:
        stretches = x.reshape(-1, call.rate_hz // STRETCHES_PER_SECOND)
        return np.square(stretches[int(trial.from_s * STRETCHES_PER_SECOND) : -1]).sum(1)

    def over_db(first: Signal, second: Signal) -> float:
        if not first.any():
            return np.nan
        return float(-10 * np.log10(second.sum() / first.sum() + 10 ** (-CEILING_DB / 10)))

    talker = energies(call.talker)
    talks = talker > 0
    return [
        over_db(energies(call.mic - trial.offset)[~talks], energies(out)[~talks]),
        over_db(talker[talks], energies(out - call.talker)[talks]),
    ]


class Bench:
    """Keeps the mixed calls, and each build's scores, in `work`. Empty it to mix anew."""

    def __init__(self, audio: Path, work: Path) -> None:
        self.sources = functools.cache(lambda: sources.load(audio, 1, work / "sources.pickle"))
        self.work = work
        work.mkdir(parents=True, exist_ok=True)

    def kept(self, name: str, make: Callable[[], T]) -> T:
        path = self.work / f"{name}.pickle"
        if not path.exists():
            partial = path.with_suffix(f".{os.getpid()}")
            partial.write_bytes(pickle.dumps(make()))
            partial.replace(path)
        value: T = pickle.loads(path.read_bytes())
        return value

    def trial(self, kind: str, seed: int) -> Trial:
        rng = np.random.default_rng([zlib.crc32(kind.encode()), seed])
        return self.kept(f"{kind}-{seed}", lambda: KINDS[kind](Stage(self.sources(), rng)))

    def scores(self, build: Build, kind: str, seeds: int) -> Signal:
        """A row for each seed, with the COLUMNS."""

        def row(seed: int) -> list[float]:
            trial = self.trial(kind, seed)
            outs = (build.cleaned(trial, suppresses) for suppresses in (False, True))
            return [score for out in outs for score in erle_and_sdr_db(trial, out)]

        names = (f"{kind}-{seed}-{build.digest}" for seed in range(seeds))
        return np.array([self.kept(x, functools.partial(row, i)) for i, x in enumerate(names)])


def cell(before: Signal, after: Signal) -> str:
    scored = ~np.isnan(before)
    if not scored.any():
        return "-"
    gains = (after - before)[scored]
    error = gains.std() / np.sqrt(max(len(gains) - 1, 1))
    star = "*" if abs(gains.mean()) > max(2 * error, NOTABLE_DB) else " "
    return f"{before[scored].mean():5.1f} {gains.mean():+6.2f} ±{error:4.2f}{star}"


def print_row(title: str, cells: list[str]) -> None:
    print(f"{title:16}" + "".join(f"{text:>22}" for text in cells), flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("audio", type=Path, help="a folder as for training")
    parser.add_argument("before", type=Path, help="libechocancel.so, as it was")
    parser.add_argument("after", type=Path, help="the same with the change")
    parser.add_argument("--work", type=Path, required=True, help="keeps the calls and scores")
    parser.add_argument("--only", default="", help=f"a regular expression for {', '.join(KINDS)}")
    parser.add_argument("--seeds", type=int, default=8, help="calls of each kind")
    args = parser.parse_args()
    for path in (args.before, args.after):
        if not path.is_file():
            parser.error(f"there is no {path}")

    bench, builds = Bench(args.audio, args.work), (Build(args.before), Build(args.after))
    kinds = [kind for kind in KINDS if re.search(args.only, kind)]
    if not kinds or args.seeds < 1:
        parser.error("that leaves no call")
    print_row("dB: before, gain", list(COLUMNS))
    tables = []
    for kind in kinds:
        tables.append(np.array([bench.scores(build, kind, args.seeds) for build in builds]))
        print_row(kind, [cell(*column) for column in tables[-1].transpose(2, 0, 1)])
    print_row("all", [cell(*column) for column in np.hstack(tables).transpose(2, 0, 1)])


if __name__ == "__main__":
    main()
