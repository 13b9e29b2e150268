#!/usr/bin/env python3
"""Fits the constants of algorithm=hybrid to mixed calls, and rewrites them in tuning/filter.hpp.

It is an evolution strategy with mirrored sampling (Salimans et al. 2017), on the constants'
logarithms. The file is rewritten whenever they beat the best so far on other calls than those they
were fitted to, so a run can be stopped at any time, and the next goes on from there.
"""

import argparse
import re
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import sources
from calls import Call, Mixer
from native import Library
from scipy import signal
from sources import Signal

HEADER = Path(__file__).parent.parent / "src/tuning/filter.hpp"
CONSTANT = re.compile(r"\b([a-z_]+) = ([\d.e+-]+)F")
SPREAD = 0.2
STEP = 0.05
CALLS_PER_PAIR = 3
STRETCHES_PER_SECOND = 2
# Echo this far under the microphone, or under the noise, is no longer worth lowering.
ENOUGH = 10 ** (-40 / 10)
LOWEST_HZ = 100


def residual_db(call: Call, estimate: Signal) -> float:
    """The echo that is left, over the microphone, as a mean over half seconds."""
    high_pass = signal.butter(2, LOWEST_HZ, "high", fs=call.rate_hz, output="sos")

    def energies(x: Signal) -> Signal:
        stretches = signal.sosfilt(high_pass, x).reshape(-1, call.rate_hz // STRETCHES_PER_SECOND)
        return np.square(stretches).sum(1) + 1e-12

    mic = energies(call.mic)
    left = energies(call.mic - call.talker - call.noise - estimate) + energies(call.noise) / 4
    return float(np.mean(10 * np.log10(left / mic + ENOUGH)))


class Header:
    """The members of struct Fitted, in their order."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.text = path.read_text()
        names, values = zip(*CONSTANT.findall(self.text), strict=True)
        self.names = list(names)
        self.values = np.array(values, np.float32)
        self.most = np.array([1 if re.search("(rate|share)$", n) else np.inf for n in names])

    def scaled(self, logarithms: Signal) -> Signal:
        return np.minimum(self.values * np.exp(logarithms), self.most).astype(np.float32)

    def write(self, values: Signal) -> None:
        rounded = (float(f"{value:.3g}") for value in values)
        self.path.write_text(CONSTANT.sub(lambda old: f"{old[1]} = {next(rounded)}F", self.text))


def fit(args: argparse.Namespace) -> None:
    header, library = Header(args.header), Library(args.library)
    audio = sources.load(args.audio, args.jobs)
    free = np.array([bool(re.search(args.only, name)) for name in header.names])
    threads = ThreadPoolExecutor(args.jobs)

    def mixed(*seed: int) -> Call:
        return Mixer(audio, np.random.default_rng([args.seed, *seed])).call()

    def score(call: Call, logarithms: Signal) -> float:
        return residual_db(call, library.echo_estimate(call, header.scaled(logarithms)))

    held_out = [mixed(0, index) for index in range(args.held_out_calls)]
    position = np.zeros(len(free), np.float32)

    def held_out_db() -> float:
        return float(np.mean([*threads.map(lambda call: score(call, position), held_out)]))

    def slope(seed: tuple[int, int]) -> Signal:
        direction = np.random.default_rng([args.seed, *seed]).standard_normal(len(free)) * free
        calls = [mixed(*seed, index) for index in range(CALLS_PER_PAIR)]
        ahead, behind = position + SPREAD * direction, position - SPREAD * direction
        # One call that diverges must not outweigh the others.
        rise = sum(np.tanh(score(call, ahead) - score(call, behind)) for call in calls)
        return np.asarray(rise * direction, np.float32)

    best_db = held_out_db()
    print(f"start: {best_db:.3f} dB", flush=True)
    for generation in range(1, args.generations + 1):
        gradient = np.sum([*threads.map(slope, ((generation, i) for i in range(args.pairs)))], 0)
        position -= STEP * gradient / (np.sqrt(np.mean(gradient[free] ** 2)) + 1e-9)
        now_db = held_out_db()
        print(f"generation {generation}: {now_db:.3f} dB", flush=True)
        if now_db < best_db:
            best_db = now_db
            header.write(header.scaled(position))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    sources.add_options(parser)
    parser.add_argument("--header", type=Path, default=HEADER, help="the file to rewrite")
    parser.add_argument("--only", default="", help="a regular expression for the names to fit")
    parser.add_argument("--generations", type=int, default=60)
    parser.add_argument("--pairs", type=int, default=40, help="of trials in each generation")
    parser.add_argument("--held-out-calls", type=int, default=100)
    fit(parser.parse_args())


if __name__ == "__main__":
    main()
