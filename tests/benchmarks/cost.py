"""CPU and memory."""

import subprocess
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
from native import Native, Result
from systems import Runner
from table import mean_and_range, print_table

LAYOUTS = {
    "16 kHz mono": (16000, 1),
    "48 kHz mono": (48000, 1),
    "16 kHz stereo": (16000, 2),
    "48 kHz stereo": (48000, 2),
}
# With a lock at 200 ms, a path change and double talk, so that the worst frames are in it.
SCENE = {"duration_s": 12, "delay_ms": 200, "path_change_s": 5, "near_start_s": 8}


@dataclass
class Cost:
    # The mean frame of each round.
    rounds_us: np.ndarray
    # Each frame's least time, since all the rest of that is the machine's other work.
    frames_us: np.ndarray
    heap_mb: float


def measure(cases: dict[str, Callable[[], Result]], rounds: int) -> dict[str, Cost]:
    """The cases take turns, so that a machine whose speed wanders treats them alike."""
    runs = [{name: run() for name, run in cases.items()} for _ in range(rounds)]
    times_us = {name: np.array([run[name].frame_us for run in runs]) for name in cases}
    return {
        name: Cost(us.mean(1), us.min(0), runs[-1][name].heap_bytes / 1e6)
        for name, us in times_us.items()
    }


def compare(native: Native, systems: dict[str, Runner], rounds: int) -> None:
    for title, layout in LAYOUTS.items():
        call = native.mix(*layout, **SCENE)
        costs = measure({name: partial(run, call) for name, run in systems.items()}, rounds)
        aec3_us = min((x.rounds_us for name, x in costs.items() if "AEC3" in name), key=np.mean)
        rows = [
            [
                name,
                mean_and_range(cost.rounds_us, 0),
                mean_and_range(cost.rounds_us / aec3_us, 2),
                *(f"{x:.0f}" for x in np.percentile(cost.frames_us, [99.9, 100])),
                f"{cost.heap_mb:.2f}",
                f"{1e4 / cost.rounds_us.mean():.0f}",
            ]
            for name, cost in costs.items()
        ]
        columns = ["Mean µs", "Over AEC3", "99.9% µs", "Worst µs", "MB", "Streams a core"]
        print_table([title, *columns], rows)


def variations(native: Native, rounds: int) -> None:
    """As ratios only, since times from different minutes of a run cannot be compared."""
    call, silent = native.mix(**SCENE), native.mix(**SCENE)
    silent.reference[3 * silent.rate_hz :] = 0
    array = native.mix(channels=4, **SCENE)
    cases = {
        "The default": (call, ""),
        **{f"`tail-length={ms}`": (call, f"tail-length={ms}") for ms in (500, 1000)},
        "An overdriven loudspeaker": (native.mix(**SCENE, overdrive=10), ""),
        "150 ppm of drift": (native.mix(**SCENE, drift_ppm=150), ""),
        "A reference that is silent after 3 s": (silent, ""),
        "`aux-ica` with 4 microphones and 4 references": (array, "algorithm=aux-ica"),
    }
    runs = {name: partial(native.ours, *case) for name, case in cases.items()}
    runs["Each of 100 calls in one process"] = partial(native.each_of_a_hundred, call)
    costs = measure(runs, rounds)
    default = costs["The default"]
    rows = [
        [
            name,
            mean_and_range(cost.rounds_us / default.rounds_us, 2),
            f"{cost.frames_us.max() / default.frames_us.max():.1f}",
            f"{cost.heap_mb:.2f}",
        ]
        for name, cost in costs.items()
    ]
    print_table(["16 kHz", "Mean frame over the default's", "Worst frame, likewise", "MB"], rows)


def arrays(native: Native, systems: dict[str, Runner], rounds: int) -> None:
    """Each array has one loudspeaker, and AEC3 has one microphone."""
    mono = native.mix(**SCENE)
    runs = {name: partial(run, mono) for name, run in systems.items() if "AEC3" in name}
    peers = list(runs)
    for mics in (1, 2, 4, 8):
        call = native.mix(channels=mics, loudspeakers=1, **SCENE)
        runs[str(mics)] = partial(native.ours, call, "separation=beamformer")
    costs = measure(runs, rounds)
    aec3_us = min((costs.pop(name).rounds_us for name in peers), key=np.mean)
    rows = [
        [name, mean_and_range(cost.rounds_us / aec3_us, 2), f"{cost.heap_mb:.1f}"]
        for name, cost in costs.items()
    ]
    print_table(["Microphones at 16 kHz", "Mean frame over AEC3's in mono", "MB"], rows)


def algorithms(native: Native) -> None:
    """One round, since the heaviest take nearly as long as the call."""
    names = native.choices("algorithm")
    rows = [[f"`{name}`"] for name in names]
    for layout in LAYOUTS.values():
        call = native.mix(*layout, **SCENE)
        costs = measure({x: partial(native.ours, call, f"algorithm={x}") for x in names}, 1)
        for row, cost in zip(rows, costs.values(), strict=True):
            ratio = cost.rounds_us[0] / costs[names[0]].rounds_us[0]
            row.append(f"{ratio:.1f}, {cost.heap_mb:.1f} MB")
    print_table([f"Time over `{names[0]}`'s, and memory", *LAYOUTS], rows)


def element(build: Path) -> None:
    subprocess.run([build / "tests/benchmarks/element-cost", build / "gst"], check=True)
