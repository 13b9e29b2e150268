#!/usr/bin/env python3
"""Compares echocancel with SpeexDSP and WebRTC's two cancellers, in one run."""

import argparse
from functools import partial
from pathlib import Path

import aec3
import cost
import picture
import quality
from native import Native

PARTS = ["cost", "algorithms", "element", "quality"]


def main():
    parser = argparse.ArgumentParser(prog="./run benchmark", description=__doc__)
    parser.add_argument("--build", type=Path, required=True, help=argparse.SUPPRESS)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--rounds", type=int, default=5, help="of each timing")
    parser.add_argument("--recordings", type=Path, help="a folder of the AEC Challenge's")
    parser.add_argument("--picture", type=Path, help="a PNG to draw (quality.png in the build)")
    args = parser.parse_args()

    recordings = quality.find_recordings(args.recordings) if args.recordings else []
    aec3.check_is_aec3()
    native = Native(args.build / "tests/benchmarks/libbenchmark-native.so")
    systems = {
        "echocancel": native.ours,
        "AEC3 (livekit)": partial(aec3.livekit, native),
        "AEC3 (pywebrtc-audio)": partial(aec3.pywebrtc, native),
        "Legacy WebRTC": native.legacy_webrtc,
        "SpeexDSP": native.speex,
    }
    if "cost" in args.only or "algorithms" in args.only:
        cost.compare(native, systems, args.rounds, "algorithms" in args.only)
        cost.variations(native, args.rounds)
    if "element" in args.only:
        cost.element(args.build)
    aligned = quality.aligned_systems(native, systems)
    if "quality" in args.only:
        path = args.picture or args.build / "quality.png"
        picture.draw(quality.on_mixed_calls(native, aligned), path)
        print(f"Drew {path}\n")
    if recordings:
        quality.on_recordings(aligned, recordings)


if __name__ == "__main__":
    main()
