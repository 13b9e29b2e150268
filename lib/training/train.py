#!/usr/bin/env python3
"""Trains the suppressor or the denoiser from a folder of audio, and writes its weights.

It saves its progress every 500 steps. Run it again with the same arguments to go on.
"""

import argparse
import pickle
import time
from pathlib import Path

import numpy as np
import sources
from native import Library
from pool import Pool
from schedule import CYCLES, DENOISER_CYCLES, POOL_CALLS, ROUND_STEPS, Schedule
from sources import Signal
from trainer import Trainer

VALIDATION_CALLS = 192
STEPS_PER_REPORT = 10 * ROUND_STEPS


def described(terms: Signal) -> str:
    return f"{terms.sum():.5f} ({' '.join(f'{term:.5f}' for term in terms)})"


def train(args: argparse.Namespace) -> None:
    library = Library(args.library)
    for_denoiser = args.denoiser_from is not None
    cycles = DENOISER_CYCLES if for_denoiser else CYCLES
    schedule = Schedule((cycles[0]._replace(steps=args.steps),) if args.steps else cycles)
    trainer = Trainer(library, args.seed)
    if for_denoiser:
        trainer.weights[:] = np.fromfile(args.denoiser_from, "<f2")
    checkpoint = args.work / f"{args.out.stem}.pickle"
    if checkpoint.exists():
        trainer = pickle.loads(checkpoint.read_bytes())
        print(f"going on from step {trainer.steps_done}", flush=True)

    parts = sources.load(args.audio, args.jobs, args.work / "audio.pickle").split()
    held_out = Pool(VALIDATION_CALLS, parts[1], library, [args.seed, 1], args.jobs, for_denoiser)
    held_out.fill(range(VALIDATION_CALLS))
    held_out.helpers.shutdown()
    calls = Pool(POOL_CALLS, parts[0], library, [args.seed, 0], args.jobs, for_denoiser)
    calls.fill(range(schedule.calls_mixed(trainer.steps_done))[-POOL_CALLS:])

    started = time.monotonic()
    while trainer.steps_done < schedule.steps:
        steps = range(trainer.steps_done, schedule.steps)[:ROUND_STEPS]
        new = range(schedule.calls_mixed(steps.start), schedule.calls_mixed(steps.stop))
        numbers = schedule.calls_heard(steps.start)
        with calls.filling(new):
            terms = np.stack([trainer.step(library, calls, numbers, schedule) for _ in steps])
        checkpoint.with_suffix(".partial").write_bytes(pickle.dumps(trainer))
        checkpoint.with_suffix(".partial").replace(checkpoint)
        if steps.stop % STEPS_PER_REPORT == 0 or steps.stop == schedule.steps:
            print(
                f"step {steps.stop} of {schedule.steps}, {time.monotonic() - started:.0f} s: "
                f"loss {terms.sum(1).mean():.5f}, "
                f"held out {described(trainer.validate(library, held_out))}",
                flush=True,
            )
    args.out.write_bytes(np.mean(trainer.averaged, 0).astype("<f2").tobytes())
    print(f"wrote {args.out}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    sources.add_options(parser)
    parser.add_argument("--work", type=Path, required=True, help="a folder with room for 2 GB")
    parser.add_argument("--out", type=Path, required=True, help="the file of weights to write")
    parser.add_argument(
        "--denoiser-from", type=Path, help="train the denoiser, from the library's weights.bin"
    )
    parser.add_argument("--steps", type=int, help="run one cycle of so many, to try a design")
    args = parser.parse_args()

    args.work.mkdir(parents=True, exist_ok=True)
    train(args)


if __name__ == "__main__":
    main()
