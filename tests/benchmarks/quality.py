"""Echo removed and speech kept."""

import logging

import numpy as np
import soundfile
from native import FULL_SCALE, Call, pcm
from pesq import pesq
from pystoi import stoi
from scipy import signal
from speechmos import aecmos
from table import print_table

RATE_HZ = 16000
FAR_END_ONLY = slice(4 * RATE_HZ, 9 * RATE_HZ)
DOUBLE_TALK = slice(9 * RATE_HZ, None)
SCENES = [
    {},
    {"delay_ms": 200},
    {"near_gain_db": -10},
    {"path_change_s": 5},
    {"drift_ppm": 100},
    {"overdrive": 10},
]
CEILING_DB = 50
# What the AEC Challenge has in its files' names, and AECMOS's name for each.
SCENARIOS = {"doubletalk": "dt", "farend": "st", "nearend": "nst"}


def latency_samples(native, run):
    """Where a system does not say, that of a talker with no echo."""
    call = native.mix(duration_s=4)
    call.mic, call.reference = pcm(call.near), np.zeros_like(call.reference)
    result = run(call)
    if result.latency_samples >= 0:
        return result.latency_samples
    lags = signal.correlate(result.out[:, 0].astype(float), call.near[:, 0])[len(call.mic) - 1 :]
    return int(np.abs(lags[: RATE_HZ // 20]).argmax())


def aligned_systems(native, systems):
    def aligned(run, latency):
        return lambda call: np.pad(run(call).out[latency:, 0], (0, latency)) / FULL_SCALE

    each = {name: aligned(run, latency_samples(native, run)) for name, run in systems.items()}
    return {"Unprocessed": lambda call: call.mic[:, 0] / FULL_SCALE, **each}


def magnitudes(samples):
    """Above 200 Hz and without phase, so that a system's high-pass filter costs it nothing."""
    frequencies_hz, _, spectra = signal.stft(samples, RATE_HZ, nperseg=512)
    return np.abs(spectra[frequencies_hz >= 200])


def over_db(first, second):
    return min(10 * np.log10(np.sum(first**2) / (np.sum(second**2) + 1e-20)), CEILING_DB)


def scores(call, out):
    near, kept = call.near[DOUBLE_TALK, 0], out[DOUBLE_TALK]
    return (
        over_db(magnitudes(call.mic[FAR_END_ONLY, 0] / FULL_SCALE), magnitudes(out[FAR_END_ONLY])),
        over_db(magnitudes(near), magnitudes(near) - magnitudes(kept)),
        pesq(RATE_HZ, near, kept, "wb"),
        stoi(near, kept, RATE_HZ),
    )


def on_mixed_calls(native, systems):
    """Returns each system's ERLE, SDR, PESQ and STOI, a row for each call."""
    calls = [
        native.mix(seed=seed, near_start_s=DOUBLE_TALK.start / RATE_HZ, **scene)
        for scene in SCENES
        for seed in (0, 1)
    ]
    results = {
        name: np.array([scores(call, clean(call)) for call in calls])
        for name, clean in systems.items()
    }
    rows = [
        [name, *(f"{x:.{digits}f}" for x, digits in zip(each.mean(0), (1, 1, 2, 3), strict=True))]
        for name, each in results.items()
    ]
    print_table([f"{len(calls)} mixed calls", "ERLE dB", "SDR dB", "PESQ", "STOI"], rows)
    return results


def read_pair(mic_path):
    reference_path = mic_path.with_stem(mic_path.stem.removesuffix("mic") + "lpb")
    parts = []
    for path in (mic_path, reference_path):
        try:
            samples, rate_hz = soundfile.read(path, always_2d=True)
        except soundfile.LibsndfileError as error:
            raise SystemExit(str(error)) from error
        parts.append(pcm(signal.resample_poly(samples[:, :1], RATE_HZ, rate_hz)))
    length = min(map(len, parts))
    return Call(RATE_HZ, *(np.ascontiguousarray(part[:length]) for part in parts))


def find_recordings(folder):
    """Each file named *mic, with the scenario that its path names."""
    found = []
    for path in sorted(folder.rglob("*mic.*")):
        name = str(path.relative_to(folder)).replace("_", "").replace("-", "")
        found.append((path, next((kind for word, kind in SCENARIOS.items() if word in name), None)))
    if not any(kind for _, kind in found):
        raise SystemExit(f"{folder} holds no files named like x_doubletalk_mic.wav")
    return [(path, kind) for path, kind in found if kind]


def on_recordings(systems, recordings):
    logging.disable(logging.WARNING)  # AECMOS says of each long clip that it hears only 20 s.
    ratings = {name: {kind: [] for kind in SCENARIOS.values()} for name in systems}
    for path, kind in recordings:
        call = read_pair(path)
        given = {"mic": call.mic[:, 0] / FULL_SCALE, "lpb": call.reference[:, 0] / FULL_SCALE}
        for name, clean in systems.items():
            rating = aecmos.run({**given, "enh": clean(call)}, RATE_HZ, kind)
            ratings[name][kind].append((rating["echo_mos"], rating["deg_mos"]))

    def mean(pairs, column):
        return f"{np.mean(pairs, 0)[column]:.2f}" if pairs else "-"

    cells = [("dt", 0), ("dt", 1), ("st", 0), ("nst", 1)]
    rows = [[name, *(mean(each[kind], i) for kind, i in cells)] for name, each in ratings.items()]
    columns = ["Double talk: echo", "speech", "Far end only: echo", "Near end only: speech"]
    print_table([f"AECMOS, {len(recordings)} recordings", *columns], rows)
