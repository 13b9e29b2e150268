"""A temporary folder with a short call in it, and ways to run things there."""

import array
import math
import os
import shlex
import subprocess
import tempfile
import unittest
import wave
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("BUILD_DIR", ROOT / "build")).resolve()
RATE_HZ = 16000
FILE_PIPELINE = (
    "echocancel name=aec ! wavenc ! filesink location=clean.wav filesrc location=mic.wav "
    "! wavparse ! aec.mic filesrc location=far.wav ! wavparse ! aec.ref"
)


def level_db(samples, start_s, end_s, rate_hz=RATE_HZ):
    part = samples[int(start_s * rate_hz) : int(end_s * rate_hz)]
    return 10 * math.log10(sum(x * x for x in part) / len(part) + 1e-9)


class Workshop(unittest.TestCase):
    """mic.wav and far.wav hold 8 s: the far end alone up to 5 s, and then both ends."""

    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.env = dict(os.environ)
        self.demo_call("mix")

    def demo_call(self, action):
        self.succeed(BUILD / "tests/demo/demo-call", action, self.folder)

    def execute(self, *command, timeout=500, **options):
        return subprocess.run(
            command,
            cwd=self.folder,
            env=self.env,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=timeout,
            **options,
        )

    def succeed(self, *command):
        result = self.execute(*command)
        self.assertEqual(result.returncode, 0, f"{command}\n{result.stdout}{result.stderr}")
        return result.stdout

    def launch(self, line):
        return self.succeed("gst-launch-1.0", "-q", *shlex.split(line))

    def convert(self, source, through, target):
        self.launch(
            f"filesrc location={source} ! decodebin ! audioconvert ! audioresample "
            f"! audioconvert dithering=none ! {through} ! filesink location={target}"
        )

    def read(self, name):
        with wave.open(str(self.folder / name)) as file:
            return array.array("h", file.readframes(file.getnframes()))

    def write(self, name, *channels):
        with wave.open(str(self.folder / name), "wb") as file:
            file.setparams((len(channels), 2, RATE_HZ, 0, "NONE", ""))
            values = array.array("h", bytes(2 * len(channels) * len(channels[0])))
            for index, channel in enumerate(channels):
                values[index :: len(channels)] = array.array("h", channel)
            file.writeframes(values)

    def build_example_with_cmake(self, prefix, *options):
        source = ROOT / "docs/examples"
        self.succeed(
            "cmake", "-GNinja", "-Bcmake", f"-DCMAKE_PREFIX_PATH={prefix}", *options, source
        )
        self.succeed("ninja", "-C", "cmake")
        return self.folder / "cmake/clean-raw"

    def clean_with_example(self, program, target):
        """Runs a build of clean_raw.c, and takes its lag out."""
        lag_bytes = 2 * 319
        for name in ("mic", "far"):
            raw = self.read(f"{name}.wav").tobytes() + bytes(lag_bytes)
            (self.folder / f"{name}.raw").write_bytes(raw)
        self.succeed("sh", "-c", f"{program} mic.raw far.raw >clean.raw")
        self.write(target, array.array("h", (self.folder / "clean.raw").read_bytes()[lag_bytes:]))

    def assert_clean(self, name, least_erle_db=15):
        """The echo is gone and the talker is not, at any rate and in any format."""
        pcm = f"audio/x-raw,format=S16LE,rate={RATE_HZ},channels=1 ! wavenc"
        self.convert(name, pcm, "judged.wav")
        mic, out = self.read("mic.wav"), self.read("judged.wav")
        self.assertGreater(level_db(mic, 3, 5) - level_db(out, 3, 5), least_erle_db)
        self.assertLess(level_db(mic, 5, 8) - level_db(out, 5, 8), 6)
        return out
