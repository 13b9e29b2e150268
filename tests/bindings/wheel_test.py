"""An installed wheel, on any platform. `./run check-wheels` runs this in a folder with the demo's
call, and then scores the clean.wav that it leaves."""

import importlib.metadata
import unittest
import wave
from pathlib import Path

import echocancel
import numpy as np
from workshop import RATE_HZ


def read(name):
    with wave.open(name) as file:
        return np.frombuffer(file.readframes(file.getnframes()), np.int16)


class Wheel(unittest.TestCase):
    def test_it_holds_the_package_and_every_licence(self):
        wheel = importlib.metadata.distribution("echocancel")
        self.assertEqual(wheel.version, echocancel.__version__)
        self.assertTrue(
            Path(echocancel.__file__).samefile(wheel.locate_file("echocancel/__init__.py"))
        )
        self.assertLessEqual({"py.typed", "_native.pyi"}, {file.name for file in wheel.files})
        licences = " ".join(str(file).lower() for file in wheel.files if "licenses" in file.parts)
        for name in ("licenses/license", "licenses/notice", "eigen", "kissfft", "libc++"):
            self.assertIn(name, licences)

    def test_a_call_is_cleaned_and_dumped(self):
        mic, changes, dump = read("mic.wav"), [], Path("Gespräch 通話.wav")
        canceller = echocancel.Canceller(
            RATE_HZ, on_voice_activity=changes.append, dump_location=dump
        )
        latency = canceller.stats.latency_samples
        canceller.playback(read("far.wav"))
        out = canceller.capture(np.pad(mic, (0, latency)))[latency:]
        with wave.open("clean.wav", "wb") as file:
            file.setparams((1, 2, RATE_HZ, 0, "NONE", ""))
            file.writeframes(out)
        self.assertAlmostEqual(changes[0].time_s, 5.2, delta=0.2)
        self.assertEqual(canceller.dump_file, str(dump))
        canceller.configure(dump_location=None)
        self.assertGreater(dump.stat().st_size, mic.nbytes)


if __name__ == "__main__":
    unittest.main()
