#!/usr/bin/env python3
"""Measures echocancel beside SpeexDSP and WebRTC, and prints the manual's tables as Markdown."""

import argparse
from pathlib import Path

import aec3
import built_in_calls
import cost
import long_files
import mixed_calls
import picture
import recordings
import systems
from audio import Folder
from challenge import Scenario
from native import Native

PERFORMANCE_PARTS = ["cost", "arrays", "algorithms", "element", "command"]


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="./run benchmark", description=__doc__)
    parser.add_argument("--build", type=Path, required=True, help=argparse.SUPPRESS)
    parser.add_argument(
        "--only",
        nargs="+",
        choices=["quality", "performance", *PERFORMANCE_PARTS],
        default=["quality", "performance"],
        help="quality, performance, or a part of the latter",
    )
    parser.add_argument("--rounds", type=int, default=5, help="of each timing (5)")
    parser.add_argument("--picture", type=Path, help="a PNG to draw (quality.png in the build)")
    folders = parser.add_argument_group("folders of audio, each of which adds to the quality run")
    for name, about in {
        "recordings": "pairs such as x_doubletalk_mic.wav and x_doubletalk_lpb.wav",
        "speech": "a file for each talker",
        "rooms": "impulse responses; needs --speech",
        "music": "needs --speech and --rooms",
        "noise": "needs --speech",
    }.items():
        folders.add_argument(f"--{name}", type=Path, metavar="FOLDER", help=about)
    args = parser.parse_args()
    if args.rounds < 1:
        parser.error("--rounds must be at least 1")
    if bool(args.speech) != bool(args.rooms or args.noise):
        parser.error("--speech goes together with --rooms or --noise")
    if args.music and not args.rooms:
        parser.error("--music needs --rooms")
    if args.picture and not args.recordings:
        parser.error("--picture needs --recordings")
    if (args.speech or args.recordings) and "quality" not in args.only:
        parser.error("only the quality run takes folders")
    return args


def measure_quality(native: Native, args: argparse.Namespace) -> None:
    # A wrong folder should show before the long work.
    found = recordings.find(args.recordings.absolute()) if args.recordings else []
    speech, rooms, music, noise = (
        Folder(path) if path else None for path in (args.speech, args.rooms, args.music, args.noise)
    )
    cleaners = systems.Cleaners(native)
    if found:
        print("## Real devices\n")
        figures = recordings.compare(cleaners, found)
        if any(recording.scenario == Scenario.DOUBLE_TALK for recording in found):
            path = args.picture or args.build / "quality.png"
            picture.draw(figures, path)
            print(f"Drew {path}\n")
    if speech and rooms:
        print("## Mixed calls\n")
        mixed_calls.compare(cleaners, speech, rooms, music)
    if speech and noise:
        print("## Noise suppression\n")
        mixed_calls.compare_in_noise(cleaners, speech, noise)
    print("## The built-in calls\n")
    built_in_calls.compare(native, cleaners)


def measure_performance(native: Native, args: argparse.Namespace, parts: list[str]) -> None:
    if "cost" in parts:
        print("## Beside the peers\n")
        cost.compare(native, systems.runners(native), args.rounds)
        print("## What changes the cost\n")
        cost.variations(native, args.rounds)
    if "arrays" in parts:
        print("## The beamformer\n")
        cost.arrays(native, systems.runners(native), args.rounds)
    if "algorithms" in parts:
        print("## The other algorithms\n")
        cost.algorithms(native)
    if "element" in parts:
        print("## In a pipeline\n", flush=True)
        cost.element(args.build)
    if "command" in parts:
        print("## The command\n")
        long_files.measure(native, args.build.absolute() / "lib/tools/echocancel")


def main() -> None:
    args = parse_arguments()
    aec3.check_is_aec3()
    native = Native(args.build / "tests/benchmarks/libbenchmark-native.so")
    if "quality" in args.only:
        measure_quality(native, args)
    measure_performance(
        native, args, PERFORMANCE_PARTS if "performance" in args.only else args.only
    )


if __name__ == "__main__":
    main()
