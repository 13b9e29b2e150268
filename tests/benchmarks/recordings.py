"""Predicted ratings of recordings from real devices."""

import logging
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

import onnxruntime
from audio import audio_files, read, resampled
from challenge import Scenario, rated_from_s, scenario_of
from measures import RATE_HZ, erle_db, sdr_db, seconds
from native import FULL_SCALE, Call, pcm
from speechmos import aecmos
from systems import Cleaner, Cleaners
from table import mean_and_range, print_table

# For each system, scenario and figure, a value for each recording.
Figures = dict[tuple[str, Scenario, str], list[float]]


@dataclass
class Recording:
    mic: Path
    reference: Path
    scenario: Scenario

    def load(self) -> Call:
        """At 16 or 48 kHz, which every system takes."""
        (mic, mic_hz), (reference, reference_hz) = (
            read(self.mic),
            read(self.reference, may_be_silent=True),
        )
        rate_hz = RATE_HZ if mic_hz <= RATE_HZ else 48000
        parts = resampled(mic, mic_hz, rate_hz), resampled(reference, reference_hz, rate_hz)
        return Call(rate_hz, *(pcm(x[: min(map(len, parts)), None]) for x in parts))


def find(folder: Path) -> list[Recording]:
    found = []
    for mic in audio_files(folder):
        scenario = scenario_of(mic.relative_to(folder.parent))
        if not mic.stem.endswith("mic") or scenario is None:
            continue
        beside = [mic.with_stem(mic.stem.removesuffix("mic") + name) for name in ("lpb", "ref")]
        if not any(path.exists() for path in beside):
            raise SystemExit(f"{mic} has neither {beside[0].name} nor {beside[1].name} beside it")
        found.append(Recording(mic, next(path for path in beside if path.exists()), scenario))
    if not found:
        raise SystemExit(f"{folder} holds no files named like x_doubletalk_mic.wav")
    return found


def rating_model() -> aecmos.AECMOS:
    logging.disable(logging.WARNING)  # It says of each long clip that it hears only 20 s.
    model = aecmos.AECMOS("aecmos_16kHz")
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1  # More would spin, and take several times the CPU.
    model.ort_session = onnxruntime.InferenceSession(model.model_path, options)
    return model


def measure(systems: dict[str, Cleaner], recordings: list[Recording]) -> Figures:
    model = rating_model()
    figures: Figures = defaultdict(list)
    for recording in recordings:
        call, scenario = recording.load(), recording.scenario
        mic, far = (
            resampled(x[:, 0] / FULL_SCALE, call.rate_hz) for x in (call.mic, call.reference)
        )
        duration_s = len(mic) / RATE_HZ
        part = seconds(rated_from_s(scenario, duration_s), duration_s)
        for name, clean in systems.items():
            out = resampled(clean(call), call.rate_hz)
            clips = {"mic": mic, "lpb": far, "enh": out}
            rating = model({k: x[part].clip(-1, 1) for k, x in clips.items()}, scenario.value)
            figures[name, scenario, "echo"].append(rating["echo_mos"])
            figures[name, scenario, "speech"].append(rating["deg_mos"])
            if scenario == Scenario.FAR_END:
                figures[name, scenario, "ERLE"].append(erle_db(mic, out))
            elif scenario == Scenario.NEAR_END:
                figures[name, scenario, "SDR"].append(sdr_db(mic, out))
    return figures


def print_figures(
    figures: Figures, title: str, names: list[str], columns: dict[str, tuple[Scenario, str]]
) -> None:
    def cell(name: str, scenario: Scenario, figure: str) -> str:
        return mean_and_range(figures[name, scenario, figure], 1 if figure.isupper() else 2)

    rows = [[name, *(cell(name, *column) for column in columns.values())] for name in names]
    print_table([title, *columns], rows)


def compare(cleaners: Cleaners, recordings: list[Recording]) -> Figures:
    systems = {
        "echocancel": cleaners.ours(),
        "WebRTC AEC3": cleaners.aec3,
        "SpeexDSP": cleaners.speex,
        "Unprocessed": cleaners.unprocessed,
    }
    denoising = {"echocancel with noise suppression": cleaners.ours("noise-suppression=true")}
    figures = measure(systems | denoising, recordings)
    both, far, near = Scenario
    for scenario, title, columns in (
        (both, "Double talk", {"Echo rating": "echo", "Speech rating": "speech"}),
        (far, "Far end only", {"Echo rating": "echo", "ERLE dB": "ERLE"}),
        (near, "Near end only", {"Speech rating": "speech", "SDR dB": "SDR"}),
    ):
        count = sum(recording.scenario == scenario for recording in recordings)
        keys = {column: (scenario, figure) for column, figure in columns.items()}
        print_figures(figures, f"{title}, {count} recordings", [*denoising, *systems], keys)

    print("For the README:\n")
    headline = {
        "Echo rating in double talk": (both, "echo"),
        "Speech rating in double talk": (both, "speech"),
        "dB removed, far end only": (far, "ERLE"),
    }
    print_figures(figures, "", list(systems)[:-1], headline)
    return {key: values for key, values in figures.items() if key[0] in systems}
