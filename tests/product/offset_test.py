"""The command, on recordings that are out of step, and what it says of them."""

import array
import math
import random
import re
import struct
import unittest

from command_test import COMMAND, CommandTest
from workshop import RATE_HZ, level_db

SECOND = array.array("h", [0] * RATE_HZ)


def echo_of(far):
    late = zip([0] * 300 + list(far), [0] * 520 + list(far), far, strict=False)
    return array.array("h", [int(0.6 * direct + 0.3 * reflected) for direct, reflected, _ in late])


def without(samples, start_s, end_s):
    return samples[: start_s * RATE_HZ] + samples[end_s * RATE_HZ :]


class LongCall(CommandTest):
    def setUp(self):
        """Twenty-four seconds of a far end that does not repeat, and its echo."""
        super().setUp()
        far = self.read("far.wav")
        self.far = far + far[::-1] + array.array("h", [far[int(0.8 * n)] for n in range(len(far))])
        self.mic = echo_of(self.far)

    def run_on(self, mic, far):
        self.write("mic.wav", mic)
        self.write("far.wav", far)
        return self.clean(), self.read("clean.wav")

    def assert_removed(self, mic, out, start_s, end_s):
        self.assertGreater(level_db(mic, start_s, end_s) - level_db(out, start_s, end_s), 20)

    def assert_offset(self, printed, expected_s):
        offset_s, direction = re.search(r"comes (\S+) s (\w+)", printed).groups()
        found_s = float(offset_s) * (1 if direction == "later" else -1)
        self.assertAlmostEqual(found_s, expected_s + 0.02, delta=0.021)
        self.assertNotIn("lacks", printed)


class Offsets(LongCall):
    def test_recorders_that_start_apart(self):
        for mic_lead_s, far_lead_s in ((0, 1), (0, 599), (20, 0)):
            with self.subTest(mic_lead_s=mic_lead_s, far_lead_s=far_lead_s):
                mic = SECOND * mic_lead_s + self.mic[: 6 * RATE_HZ]
                printed, out = self.run_on(mic, SECOND * far_lead_s + self.far)
                self.assert_offset(printed, mic_lead_s - far_lead_s)
                self.assert_removed(mic, out, mic_lead_s, mic_lead_s + 2)

    def test_a_faint_echo_under_a_talker(self):
        talker = self.far[8 * RATE_HZ : 16 * RATE_HZ]
        mic = [x // 8 + y for x, y in zip(self.mic, talker, strict=False)]
        self.assert_offset(self.run_on(mic, SECOND * 9 + self.far[: 8 * RATE_HZ])[0], -9)

    def test_a_sound_that_is_played_twice_is_no_dropout(self):
        # The nearer of the two matches for the microphone's first seconds is the wrong one.
        twice = self.far[: 7 * RATE_HZ] + self.far[: 20 * RATE_HZ]
        self.assert_offset(self.run_on(echo_of(twice)[7 * RATE_HZ :], twice)[0], -7)

    def test_a_hum_in_both_is_no_match(self):
        def humming(samples):
            wave = [sum(math.sin(k * math.tau * n / 320) for k in range(5, 40)) for n in range(320)]
            return [x // 2 + int(100 * wave[n % 320]) for n, x in enumerate(samples)]

        other = self.far[16 * RATE_HZ :]
        printed, _ = self.run_on(humming(self.mic[: 7 * RATE_HZ]), humming(other))
        self.assertNotIn("offset", printed)

    def test_a_stretch_that_one_recording_lacks(self):
        printed, out = self.run_on(self.mic, without(self.far, 9, 12))
        self.assertRegex(printed, r"reference lacks (2\.99|3\.0\d) s at 0:0(8\.9|9\.[01])")
        self.assert_removed(self.mic, out, 13, 24)
        printed, out = self.run_on(without(self.mic, 9, 12), self.far)
        self.assertRegex(printed, r"microphone lacks (2\.99|3\.0\d) s at 0:0(8\.9|9\.[01])")
        self.assert_removed(without(self.mic, 9, 12), out, 10, 21)

    def test_short_losses_of_the_microphone(self):
        for lost_s, places_s in ((0.2, (9,)), (0.1, (16, 12, 8, 4)), (0.03, range(18, 2, -3))):
            with self.subTest(lost_s):
                mic = self.mic[:]
                for start_s in places_s:
                    del mic[start_s * RATE_HZ : int((start_s + lost_s) * RATE_HZ)]
                self.assert_removed(mic, self.run_on(mic, self.far)[1], 19, 23)


class Causes(LongCall):
    def test_a_reference_that_ends_early(self):
        mic, far = self.mic[: 10 * RATE_HZ], self.far[: 4 * RATE_HZ]
        self.assertIn("ends at 0:04.0 and the microphone at 0:10.0", self.run_on(mic, far)[0])
        self.assertIn("only silence from 0:04.0", self.run_on(mic, far + SECOND * 6)[0])

    def test_a_reference_that_ends_before_its_sound_is_played_again(self):
        printed, _ = self.run_on(self.mic[: 12 * RATE_HZ] * 2, self.far[: 8 * RATE_HZ])
        self.assertIn("ends at 0:08.0", printed)
        self.assertNotIn("lacks", printed)

    def test_the_microphone_as_its_own_reference(self):
        mic, noise = self.mic[: 8 * RATE_HZ], random.Random(1)
        encoded = [int(x * noise.gauss(0.5, 0.02)) for x in mic[4 * RATE_HZ :]]
        printed, _ = self.run_on(mic, [*self.far[: 4 * RATE_HZ], *encoded])
        self.assertRegex(printed, r"same signal from 0:04\.\d to 0:0(7\.\d|8\.0)")

    def test_the_echo_of_a_tone_is_not_the_same_signal(self):
        tone = [int(5000 * math.sin(math.tau * n / 20)) for n in range(3 * RATE_HZ)]
        self.assertNotIn("same signal", self.run_on(echo_of(tone), tone)[0])


class Dumps(CommandTest):
    def test_a_dump_is_replayed_whatever_length_its_header_gives(self):
        self.shorten()
        mic, far = self.read("mic.wav"), self.read("far.wav")
        self.write("stereo.wav", far, far)
        self.clean(ref="stereo.wav", out="expected.wav")
        audio = array.array("f", [x / 32768 for xs in zip(mic, far, far, strict=True) for x in xs])
        comment = b"echocancel dump, mic-channels=1\0"
        chunks = struct.pack("<4sIHHIIHH", b"fmt ", 16, 3, 3, RATE_HZ, 12 * RATE_HZ, 12, 32)
        chunks += struct.pack("<4sI8sI", b"LIST", 44, b"INFOICMT", 32) + comment
        for claimed in (12 * RATE_HZ, 0, 1200, 24 * RATE_HZ, 0xFFFFF000):
            with self.subTest(claimed=claimed):
                head = struct.pack("<4sI4s", b"RIFF", len(chunks) + 12 + claimed, b"WAVE") + chunks
                part_of_a_sample = b"\1" * 5
                data = struct.pack("<4sI", b"data", claimed) + audio.tobytes() + part_of_a_sample
                self.put("dump.wav", head + data)
                self.succeed(COMMAND, "--in", "dump.wav", "--out", "clean.wav", "--report")
                out = array.array("f", self.get("clean.wav").partition(b"data")[2][4:])
                pairs = zip(out, self.read("expected.wav"), strict=True)
                self.assertLess(max(abs(32768 * a - b) for a, b in pairs), 1)
                self.assertIn(b"dump.wav", self.get("report.html"))


if __name__ == "__main__":
    unittest.main()
