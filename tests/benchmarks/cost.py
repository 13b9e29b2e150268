"""CPU and memory."""

import subprocess
from functools import partial

import numpy as np
from native import ALGORITHMS
from table import print_table

LAYOUTS = [(16000, 1), (48000, 1), (16000, 2), (48000, 2)]
# With a lock at 200 ms, a path change and double talk, so that the worst frames are in it.
SCENE = {"duration_s": 12, "delay_ms": 200, "path_change_s": 5, "near_start_s": 8}


def measure(systems, call, rounds):
    """The systems take turns. Each frame counts with its least time, since all the rest of that
    is the machine's other work."""
    runs = [{name: run(call) for name, run in systems.items()} for _ in range(rounds)]
    return {
        name: (np.min([run[name].frame_us for run in runs], 0), runs[-1][name].heap_bytes)
        for name in systems
    }


def compare(native, systems, rounds, all_algorithms):
    others = {name: partial(native.ours, algorithm=name) for name in ALGORITHMS[1:]}
    for rate_hz, channels in LAYOUTS:
        call = native.mix(rate_hz, channels, **SCENE)
        costs = measure(systems, call, rounds)
        aec3_us = min(us.mean() for name, (us, _) in costs.items() if name.startswith("AEC3"))
        if all_algorithms:
            costs |= measure(others, call, 1)
        rows = [
            [
                name,
                *(f"{x:.0f}" for x in (us.mean(), *np.percentile(us, [50, 99.9, 100]))),
                f"{us.mean() / aec3_us:.2f}",
                f"{heap_bytes / 1e6:.2f}",
                f"{1e4 / us.mean():.0f}",
            ]
            for name, (us, heap_bytes) in costs.items()
        ]
        title = f"{rate_hz // 1000} kHz {('mono', 'stereo')[channels - 1]}"
        columns = ["Mean µs", "Median", "99.9%", "Worst", "Over AEC3", "MB", "Streams a core"]
        print_table([title, *columns], rows)


def variations(native, rounds):
    """The default at 16 kHz mono, as the tail and the call change."""
    call = native.mix(**SCENE)
    silent = native.mix(**SCENE)
    silent.reference[3 * silent.rate_hz :] = 0
    overdriven, drifting = native.mix(**SCENE, overdrive=10), native.mix(**SCENE, drift_ppm=150)
    array = native.mix(channels=4, **SCENE)
    cases = {
        **{f"Tail of {ms} ms": partial(native.ours, call, "hybrid", ms) for ms in (250, 500, 1000)},
        "Overdriven loudspeaker": partial(native.ours, overdriven),
        "150 ppm of drift": partial(native.ours, drifting),
        "Reference silent after 3 s": partial(native.ours, silent),
        "aux-ica, 4 microphones and 4 references": partial(native.ours, array, "aux-ica"),
    }
    costs = measure({name: lambda _, run=run: run() for name, run in cases.items()}, None, rounds)
    base_us = costs["Tail of 250 ms"][0].mean()
    rows = [
        [
            name,
            f"{us.mean():.0f}",
            f"{us.mean() / base_us:.2f}",
            f"{us.max():.0f}",
            f"{size / 1e6:.2f}",
        ]
        for name, (us, size) in costs.items()
    ]
    print_table(["16 kHz", "Mean µs", "Over the first", "Worst", "MB"], rows)


def element(build):
    subprocess.run([build / "tests/benchmarks/element-cost", build / "gst"], check=True)
