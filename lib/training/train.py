#!/usr/bin/env python3
"""Trains the suppressor from a folder of audio, and writes its weights.

It saves its progress every hundred steps. Run it again with the same arguments to go on.
"""

import argparse
import ctypes
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import sources
import torch
from export import export
from model import Suppressor
from native import Library
from pool import Pool
from torch import Tensor
from trainer import Trainer

DEFAULT_STEPS = 75000
# Each round mixes so many new calls, while it takes so many steps. So a call is heard two or three
# times. At five times, the network learns the hard calls by heart.
ROUND_CALLS = 200
ROUND_STEPS = 100
FIRST_CALLS = 800
POOL_CALLS = 2400
VALIDATION_CALLS = 192
ROUNDS_PER_REPORT = 20


def keep_freed_memory() -> None:
    """Else glibc hands each large tensor back, and the next step pays for its pages again."""
    trim_threshold, mmap_threshold, arena_max = -1, -3, -8
    if mallopt := getattr(ctypes.CDLL(None), "mallopt", None):
        for option, value in (
            (trim_threshold, 1 << 30),
            (mmap_threshold, 32 << 20),
            (arena_max, 1),
        ):
            mallopt(option, value)


def calls_mixed(rounds: int) -> int:
    return FIRST_CALLS + rounds * ROUND_CALLS


def described(terms: Tensor) -> str:
    return f"{terms.sum():.5f} ({' '.join(f'{term:.5f}' for term in terms)})"


def train(args: argparse.Namespace) -> None:
    library = Library(args.library)
    trainer = Trainer(Suppressor(library), args.steps, args.seed)
    checkpoint = args.work / "checkpoint.pt"
    if checkpoint.exists():
        trainer.load_state_dict(torch.load(checkpoint, weights_only=False))
        print(f"going on from step {trainer.steps_done}", flush=True)

    parts = sources.load(args.audio, args.jobs, args.work / "audio.pickle").split()
    held_out = Pool(VALIDATION_CALLS, parts[1], library, [args.seed, 1], args.jobs)
    held_out.fill(range(VALIDATION_CALLS))
    held_out.helpers.shutdown()
    rounds = trainer.steps_done // ROUND_STEPS
    first_sudden_call = calls_mixed(trainer.first_cycle_steps // ROUND_STEPS)
    calls = Pool(POOL_CALLS, parts[0], library, [args.seed, 0], args.jobs, first_sudden_call)
    calls.fill(range(calls_mixed(rounds))[-POOL_CALLS:])

    started = time.monotonic()
    while trainer.steps_done < args.steps:
        # The oldest are left out, since new calls would overwrite them while they are heard.
        numbers = range(calls_mixed(rounds))[2 * ROUND_CALLS - POOL_CALLS :]
        new = range(calls_mixed(rounds), calls_mixed(rounds + 1))
        with calls.filling(new), ThreadPoolExecutor(args.jobs) as threads:
            steps = min(ROUND_STEPS, args.steps - trainer.steps_done)
            terms = torch.stack([trainer.step(calls, numbers, threads) for _ in range(steps)])
        rounds += 1
        torch.save(trainer.state_dict(), checkpoint.with_suffix(".partial"))
        checkpoint.with_suffix(".partial").replace(checkpoint)
        if rounds % ROUNDS_PER_REPORT == 0 or trainer.steps_done == args.steps:
            print(
                f"step {trainer.steps_done} of {args.steps}, {time.monotonic() - started:.0f} s: "
                f"loss {terms.sum(1).mean():.5f}, held out {described(trainer.validate(held_out))}",
                flush=True,
            )
    export(trainer.model, args.out)
    print(f"wrote {args.out}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    sources.add_options(parser)
    parser.add_argument("--work", type=Path, required=True, help="a folder with room for 2 GB")
    parser.add_argument("--out", type=Path, required=True, help="the weights.bin to write")
    parser.add_argument("--steps", type=int, default=DEFAULT_STEPS)
    args = parser.parse_args()

    args.work.mkdir(parents=True, exist_ok=True)
    keep_freed_memory()
    torch.manual_seed(args.seed)
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    train(args)


if __name__ == "__main__":
    main()
