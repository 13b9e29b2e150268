"""The Python package, as `import echocancel` finds it."""

import array
import ctypes
import dataclasses
import os
import re
import subprocess
import sys
import textwrap
import threading
import typing
import unittest
import warnings

import echocancel
import numpy as np
from echocancel import Canceller, _native, _settings, clean
from workshop import BUILD, RATE_HZ, ROOT, Workshop


def noise(*shape):
    return np.random.default_rng(1).normal(0, 1000, shape).astype(np.int16)


class Forms(unittest.TestCase):
    def test_a_beamformer_gives_one_channel_in_every_form(self):
        played = noise(16000)
        mic = np.stack([np.roll(played, 100 + index) // 2 for index in range(3)], 1)

        def through(block):
            canceller = Canceller(8000, mic_channels=3, separation="beamformer")
            canceller.playback(played)
            return canceller.capture(block)

        beam = through(mic)
        self.assertEqual((beam.dtype, beam.shape), (np.int16, (16000,)))
        self.assertEqual(through(mic.tobytes()), beam.tobytes())
        self.assertLess(beam[8000:].std(), mic.std() / 30)
        self.assertLess(
            clean(mic, played, 8000, separation="beamformer")[8000:].std(), mic.std() / 30
        )

        alone = clean(mic[:, [0, 0]], played[:0], 8000, separation="beamformer")
        self.assertLess((alone - mic[:, 0]).std(), mic.std() / 5)
        one = clean(mic[:, :1], played, 8000, separation="beamformer")
        np.testing.assert_array_equal(one, clean(mic[:, :1], played, 8000))

    def test_every_form_of_audio_gives_the_same_samples(self):
        played = noise(1600, 2)
        mic = np.roll(played, 100, axis=0) // 2

        def through(form, **settings):
            canceller = Canceller(
                8000, mic_channels=2, reference_channels=2, tail_length=30, **settings
            )
            canceller.playback(form(played))
            return canceller.capture(form(mic))

        def at_odd_address(x):
            return memoryview(b" " + x.tobytes())[1:]

        expected = through(np.copy)
        self.assertEqual((expected.dtype, expected.shape), (np.int16, mic.shape))
        self.assertFalse(np.array_equal(expected[159:], mic[:-159]))
        for form in (np.asfortranarray, lambda x: np.repeat(x[::-1], 2, axis=0)[::-2]):
            np.testing.assert_array_equal(through(form), expected)
        for form in (
            bytes,
            bytearray,
            at_odd_address,
            lambda x: np.ctypeslib.as_ctypes(x.copy()),
            lambda x: memoryview(x.tobytes()).cast("h"),
            lambda x: memoryview(np.repeat(x, 3))[::3],
            lambda x: array.array("h", x.tobytes()),
        ):
            self.assertEqual(through(form), expected.tobytes())
        for dtype in (np.float64, np.float32):
            floats = through(lambda x, to=dtype: x.astype(to) / 32768)
            self.assertEqual(floats.dtype, dtype)
            np.testing.assert_allclose(floats * 32768, expected, atol=0.5)
        as_bytes = through(lambda x: bytes(x.astype(np.float32) / 32768), bytes_format="float32")
        self.assertEqual(as_bytes, floats.tobytes())

    def test_mono_and_empty_blocks_keep_their_shape(self):
        canceller = Canceller(16000.0)
        for shape in ((7,), (7, 1), (0,), (0, 1)):
            canceller.playback(noise(*shape))
            self.assertEqual(canceller.capture(noise(*shape)).shape, shape)
            self.assertEqual(clean(noise(*shape), noise(0), 16000).shape, shape)
        self.assertEqual(canceller.capture(b""), b"")
        self.assertEqual(len(canceller.capture(array.array("h", [1, 2]))), 4)
        self.assertEqual(len(canceller.capture(ctypes.create_string_buffer(6))), 6)

    def test_clean_is_aligned_at_any_latency(self):
        mic = noise(9000, 2)
        for algorithm in ("hybrid", "nmf"):
            np.testing.assert_array_equal(clean(mic, np.zeros(5), 8000, algorithm=algorithm), mic)


class Errors(unittest.TestCase):
    def test_each_names_its_cause(self):
        mono, stereo = Canceller(16000), Canceller(16000, mic_channels=2)
        cases = [
            (ValueError, "sample_rate is 100, .* 8000 to 96000", lambda: Canceller(100)),
            (TypeError, "sample_rate is '16k'", lambda: Canceller("16k")),
            (ValueError, "reference_rate is 1", lambda: Canceller(16000, 1)),
            (ValueError, "mic_channels is 9", lambda: Canceller(16000, mic_channels=9)),
            (ValueError, "bytes_format is 's24'", lambda: Canceller(16000, bytes_format="s24")),
            (TypeError, "on_voice_activity is 1", lambda: Canceller(16000, on_voice_activity=1)),
            (TypeError, "no setting 'tail'.* tail_length", lambda: Canceller(16000, tail=5)),
            (ValueError, "delay is 1.5, .* whole", lambda: mono.configure(delay=1.5)),
            (ValueError, "delay is nan", lambda: mono.configure(delay=np.nan)),
            (ValueError, "delay is 1000", lambda: mono.configure(delay=10**400)),
            (TypeError, "delay is True", lambda: mono.configure(delay=True)),
            (TypeError, "delay_ms is given twice", lambda: mono.configure(delay=1, delay_ms=1)),
            (TypeError, "limiter is 'no'", lambda: mono.configure(limiter="no")),
            (ValueError, "algorithm is 'best'.*'hybrid'", lambda: mono.configure(algorithm="best")),
            (ValueError, "source is 64", lambda: mono.playback(bytes(2), source=64)),
            (TypeError, "source is 'a'", lambda: mono.discard_playback("a")),
            (TypeError, "dump_location is 1", lambda: mono.configure(dump_location=1)),
            (OSError, "missing/call.wav", lambda: mono.configure(dump_location="missing/call.wav")),
            (ValueError, "latency", lambda: mono.configure(algorithm="nmf")),
            (ValueError, "separation aux-iva", lambda: Canceller(16000, separation="aux-iva")),
            (TypeError, "mic is a list", lambda: mono.capture([0.0])),
            (TypeError, "reference is a NoneType", lambda: mono.playback(None)),
            (ValueError, r"mic has shape \(1, 160\)", lambda: mono.capture(noise(1, 160))),
            (ValueError, r"\(4,\), .*mic_channels is 2", lambda: stereo.capture(noise(4))),
            (ValueError, r"reference has shape \(\)", lambda: mono.playback(noise())),
            (ValueError, "mic has 6 bytes", lambda: stereo.capture(bytes(6))),
            (ValueError, "mic has 3 values", lambda: stereo.capture(array.array("h", bytes(6)))),
            (ValueError, "mic has gaps", lambda: mono.capture(memoryview(bytes(8))[::2])),
            (BufferError, "60 s ahead", lambda: mono.playback(bytes(2 * 62 * 16000))),
            (TypeError, "reference is a str", lambda: clean(noise(9), "far.wav", 16000)),
            (ValueError, r"mic has shape \(2, 99\)", lambda: clean(noise(2, 99), noise(9), 16000)),
        ]
        for error, words, call in cases:
            with self.subTest(words), self.assertRaisesRegex(error, words):
                call()
        for dtype in map(np.dtype, ("int32", "uint8", "float16", ">i2", "O", "datetime64[s]")):
            with self.assertRaisesRegex(TypeError, re.escape(f"mic has dtype {dtype}")):
                mono.capture(np.zeros(4, dtype))

    def test_floats_at_the_scale_of_integers_are_refused(self):
        good = noise(1600, 2)
        canceller = Canceller(8000, mic_channels=2, reference_channels=2, bytes_format="float32")
        calls = [
            ("mic", canceller.capture),
            ("mic", lambda x: canceller.capture(x.astype(np.float32).tobytes())),
            ("mic", lambda x: clean(x, good, 8000)),
            ("reference", canceller.playback),
            ("reference", lambda x: clean(np.tile(good, (6, 1)), x, 8000)),
        ]
        wrong = {
            "int16": good.astype(np.float32),
            "int32": good * 65536.0,
            "quiet": good / 10,
            "a short block": good[:16] * 1.0,
            "one channel": good * [1.0, 0.0],
            "after a silence": np.pad(good[:80] * 1.0, ((9000, 9000), (0, 0))),
        }
        for kind, audio in wrong.items():
            for name, call in calls:
                with (
                    self.subTest(kind),
                    self.assertRaisesRegex(ValueError, f"{name} .*scale.*32768"),
                ):
                    call(audio)

    def test_stray_samples_count_as_zero_and_loud_floats_pass(self):
        def through(audio):
            canceller = Canceller(8000, mic_channels=2, reference_channels=2)
            canceller.playback(audio)
            return np.concatenate([canceller.capture(block) for block in np.split(audio, 20)])

        loud = noise(1600, 2) / 500
        stray = loud.copy()
        stray[100], stray[300:400], stray[500:600], stray[700:703] = 30000, np.nan, np.inf, -900
        stray[800:880] = np.logspace(2, 38, 80)[:, None]
        np.testing.assert_array_equal(through(stray), through(np.where(abs(stray) < 64, loud, 0)))
        self.assertGreater(abs(Canceller(8000, mic_channels=2).capture(loud)).max(), 1)


class Dumps(unittest.TestCase):
    def test_a_dump_that_stops_is_one_warning(self):
        canceller = Canceller(8000, dump_location="/dev/full")
        self.assertEqual(canceller.dump_file, "/dev/full")
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            while not caught:
                canceller.capture(noise(800))
            canceller.capture(noise(8000))
        self.assertRegex("|".join(str(each.message) for each in caught), "^[^|]*No space[^|]*$")


class Types(unittest.TestCase):
    def test_settings_and_stats_are_typed_as_the_library_has_them(self):
        def type_of(row):
            plain = {"flag": bool, "integer": int, "real": float}
            return plain.get(row[2]) or typing.Literal[tuple(row[5])]

        rows = {row[1]: row for row in _native.settings()}
        settings = {word: type_of(rows[member]) for word, member in _settings.MEMBERS.items()}
        settings["dump_location"] = str | os.PathLike[str] | None
        self.assertEqual(typing.get_type_hints(echocancel.Settings), settings)
        stats = {row[0].replace("-", "_"): type_of(row) for row in _native.statistics()}
        stats |= {"voice_detected": bool, "latency_samples": int}
        self.assertEqual(typing.get_type_hints(echocancel.Stats), stats)
        self.assertEqual(dataclasses.asdict(Canceller(16000).stats)["echo"], "unknown")
        self.assertIn(f"version: '{echocancel.__version__}'", (ROOT / "meson.build").read_text())


class Threads(unittest.TestCase):
    def test_other_threads_run_during_a_capture(self):
        canceller, audio = Canceller(16000), noise(16000)
        turns, done = [0], threading.Event()

        def count():
            while not done.wait(0.0001):
                turns[0] += 1

        # Python itself now never switches threads, so a turn shows that the GIL was released.
        self.addCleanup(sys.setswitchinterval, sys.getswitchinterval())
        sys.setswitchinterval(1000)
        threading.Thread(target=count).start()
        self.addCleanup(done.set)
        before = turns[0]
        for _ in range(2000):
            canceller.capture(bytes(audio))
            if turns[0] > before:
                return
        self.fail("no other thread ever ran")

    def test_python_exits_cleanly_while_a_daemon_thread_captures(self):
        program = """
            import echocancel, threading
            canceller, started = echocancel.Canceller(16000), threading.Event()
            def listen():
                while canceller.capture(bytes(320)):
                    started.set()
            threading.Thread(target=listen, daemon=True).start()
            started.wait()
        """
        self.assert_runs(program)

    @unittest.skipUnless(hasattr(os, "fork"), "Windows has no fork")
    def test_a_child_that_is_forked_during_a_capture_can_go_on(self):
        program = """
            import echocancel, os, signal, threading
            canceller, started = echocancel.Canceller(16000), threading.Event()
            def listen():
                while True:
                    canceller.playback(bytes(16000))
                    canceller.capture(bytes(16000))
                    started.set()
            for _ in range(2):
                threading.Thread(target=listen, daemon=True).start()
            for _ in range(5):
                started.clear()
                started.wait()
                if os.fork() == 0:
                    signal.alarm(20)
                    canceller.playback(bytes(320))
                    canceller.capture(bytes(320))
                    os._exit(0)
                assert os.wait()[1] == 0
        """
        self.assert_runs(program)

    def assert_runs(self, program):
        # Python warns of any fork beside threads.
        command = [sys.executable, "-Wignore::DeprecationWarning", "-c", textwrap.dedent(program)]
        result = subprocess.run(command, capture_output=True, timeout=60)
        self.assertEqual((result.returncode, result.stderr), (0, b""))


class Calls(Workshop):
    def setUp(self):
        super().setUp()
        self.mic, self.far = (np.array(self.read(name)) for name in ("mic.wav", "far.wav"))

    def assert_cleaned(self, out):
        self.write("clean.wav", out.tolist())
        self.succeed(BUILD / "tests/demo/demo-call", "score", self.folder)

    def test_clean_takes_a_reference_of_another_rate_type_and_length(self):
        far = np.fft.irfft(np.fft.rfft(self.far), 3 * len(self.far) // 2) / 32768
        self.assert_cleaned(clean(self.mic, np.tile(far, 9), RATE_HZ, 24000))

    def test_a_call_can_be_interrupted_configured_and_reset(self):
        canceller = Canceller(sample_rate=RATE_HZ, voice_detection=True)
        canceller.playback(noise(50 * RATE_HZ))
        canceller.discard_playback()
        canceller.playback(self.far)
        out = canceller.capture(self.mic[: 6 * RATE_HZ])
        stats = canceller.stats
        self.assertEqual((stats.echo, stats.voice_detected), ("present", True))
        self.assertAlmostEqual(stats.delay_ms, 21, delta=2)
        canceller.configure(voice_detection=False)
        rest = np.pad(self.mic[6 * RATE_HZ :], (0, stats.latency_samples))
        self.assert_cleaned(np.append(out, canceller.capture(rest))[stats.latency_samples :])
        self.assertEqual((canceller.stats.echo, canceller.stats.voice_detected), ("present", False))
        canceller.reset()
        self.assertEqual(canceller.stats.echo, "unknown")

    def voice_activity(self, block_samples, **settings):
        changes = []
        canceller = Canceller(RATE_HZ, on_voice_activity=changes.append, **settings)
        canceller.playback(self.far)
        mic = np.pad(self.mic, (0, 2 * RATE_HZ))
        for start in range(0, len(mic), block_samples):
            canceller.capture(mic[start : start + block_samples])
        return changes

    def test_voice_activity_has_the_talkers_times_in_blocks_of_any_size(self):
        changes = self.voice_activity(160)
        self.assertEqual([each.has_voice for each in changes], [True, False] * (len(changes) // 2))
        self.assertAlmostEqual(changes[0].time_s, 5.2, delta=0.2)
        self.assertAlmostEqual(changes[-1].time_s, 8.2, delta=0.4)
        for block_samples in (1001, 10 * RATE_HZ):
            self.assertEqual(self.voice_activity(block_samples), changes)
        self.assertEqual(self.voice_activity(160, voice_detection=False), [])

    def test_a_voice_ends_with_a_reset_or_with_its_detection(self):
        for end, time_s in (
            (Canceller.reset, 0),
            (lambda canceller: canceller.configure(voice_detection=False), 6),
        ):
            changes = []
            canceller = Canceller(RATE_HZ, on_voice_activity=changes.append)
            canceller.playback(self.far)
            canceller.capture(self.mic[: 6 * RATE_HZ])
            end(canceller)
            canceller.capture(bytes(RATE_HZ))
            self.assertEqual([each.has_voice for each in changes[-2:]], [True, False])
            self.assertAlmostEqual(changes[-1].time_s, time_s, delta=0.03)

    def test_the_listener_may_call_its_canceller(self):
        def on_voice(change):
            canceller.discard_playback()
            raise InterruptedError(canceller.stats.voice_detected)

        canceller = Canceller(RATE_HZ, on_voice_activity=on_voice)
        canceller.playback(self.far)
        with self.assertRaisesRegex(InterruptedError, "True"):
            canceller.capture(self.mic[: 6 * RATE_HZ])

    def test_the_manuals_example_on_files(self):
        example = re.findall(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text(), re.S)[0]
        self.succeed(sys.executable, "-c", example)
        self.succeed(BUILD / "tests/demo/demo-call", "score", self.folder)


if __name__ == "__main__":
    unittest.main()
