"""The same calls give the same results through every front end, and through each one's dump."""

import unittest

import echocancel
import front_ends
import numpy as np
from front_ends import BLOCK
from workshop import RATE_HZ, Workshop

SECONDS = 12
TIME_S = np.arange(SECONDS * RATE_HZ) / RATE_HZ
DUMPING = (front_ends.element, front_ends.c, front_ends.python, front_ends.pipewire)


def during(start_s, end_s):
    return (start_s <= TIME_S) & (end_s > TIME_S)


def ratio_db(wanted, unwanted):
    return 10 * np.log10(np.sum(wanted**2) / np.sum(unwanted**2))


def without_rumble(audio):
    spectrum = np.fft.rfft(audio)
    spectrum[: 100 * SECONDS] = 0
    return np.fft.irfft(spectrum)


class SameCalls(Workshop):
    def setUp(self):
        super().setUp()
        self.random = np.random.default_rng(1)
        speech = np.array(self.read("far.wav")) / 32768
        self.speech = without_rumble(np.resize(speech, len(TIME_S)))
        # Faster and backwards, it is another voice.
        self.voice = without_rumble(
            np.interp(1.3 * TIME_S % 8, TIME_S[: len(speech)], speech[::-1])
        )

    def echo_of(self, far, delay_s):
        """The delay may be one for each sample."""
        room = self.random.standard_normal(800) * np.exp(-np.arange(800) / 100)
        room[0] = 6
        heard = np.convolve(far, room / np.linalg.norm(room))[: len(far)]
        fine = 16 * np.fft.irfft(np.fft.rfft(heard), 16 * len(far))
        return np.interp((TIME_S - delay_s) * 16 * RATE_HZ, np.arange(len(fine)), fine, 0, 0)

    def assert_all_agree(self, far, given, delay_s, far_only, talk):
        far = far * np.repeat(given, BLOCK)
        near = self.voice * during(*talk) + 5e-5 * self.random.standard_normal(len(far))
        mic = self.echo_of(far, delay_s) + near
        call = mic.astype(np.float32), far.astype(np.float32), given, self.folder
        outs = {each.__name__: each(*call) for each in (*DUMPING, front_ends.command)}
        for each in DUMPING:
            dump = f"{each.__name__}.wav"
            outs[dump] = front_ends.replay(self.folder, "--in", dump)
        echo, talker = during(*far_only), during(*talk)
        # Over these, differences cannot be heard.
        erle = {name: min(ratio_db(mic[echo], out[echo]), 45) for name, out in outs.items()}
        sdr = {
            name: min(ratio_db(near[talker], (out - near)[talker]), 25)
            for name, out in outs.items()
        }
        for figures, least_db in ((erle, 30), (sdr, 12)):
            self.assertGreater(min(figures.values()), least_db, figures)
            self.assertLess(np.ptp(list(figures.values())), 3, figures)

    def test_a_word_just_as_playback_starts_again(self):
        given = ~during(5, 7)[::BLOCK]
        self.assert_all_agree(self.speech, given, 0.06, far_only=(8.5, 11.5), talk=(7.05, 7.8))

    def test_playback_that_starts_again_at_a_new_delay(self):
        given, delay_s = ~during(5, 7)[::BLOCK], np.where(TIME_S < 6, 0.06, 0.083)
        self.assert_all_agree(self.speech, given, delay_s, far_only=(7, 9.5), talk=(9.5, 11.5))

    def test_a_silent_far_end_that_sends_a_packet_now_and_then(self):
        given = during(0, 5)[::BLOCK] | (np.arange(50 * SECONDS) % 20 == 0)
        far = self.speech * during(0, 5) + 1e-4 * self.random.standard_normal(len(TIME_S))
        self.assert_all_agree(far, given, 0.06, far_only=(3, 5), talk=(6, 11.5))

    def test_clocks_that_drift(self):
        given, delay_s = np.ones(50 * SECONDS, bool), 0.06 - 200e-6 * TIME_S
        self.assert_all_agree(self.speech, given, delay_s, far_only=(6, 9), talk=(9, 11.5))

    def test_python_tells_of_the_voice_as_the_element_does(self):
        near = self.voice * (during(4, 6) | during(8.5, 10))
        mic = self.echo_of(self.speech, 0.06) + near
        call = mic.astype(np.float32), self.speech.astype(np.float32), np.ones(50 * SECONDS, bool)
        posted, told = [], []
        front_ends.element(*call, self.folder, posted.append)
        front_ends.python(*call, self.folder, told.append)
        self.assertGreaterEqual(len(posted), 4)
        np.testing.assert_allclose(told, posted, atol=1e-6)

    def test_the_dump_of_several_sources_replays_as_the_call_went(self):
        sources = self.speech.astype(np.float32), self.voice.astype(np.float32)
        mic = (self.echo_of(sources[0], 0.04) + self.echo_of(sources[1], 0.2)).astype(np.float32)
        canceller = echocancel.Canceller(RATE_HZ, dump_location=self.folder / "call.wav")
        for number, source in enumerate(sources):
            canceller.playback(source, source=number)
        out = front_ends.aligned([canceller.capture(mic)])
        canceller.configure(dump_location=None)
        self.assertGreater(ratio_db(mic[during(6, 11)], out[during(6, 11)]), 30)
        replayed = front_ends.replay(self.folder, "--in", "call.wav")
        np.testing.assert_allclose(replayed[: 11 * RATE_HZ], out[: 11 * RATE_HZ], atol=1e-6)
        self.assertEqual((self.folder / "out.wav").stat().st_mode & 0o777, 0o600)


if __name__ == "__main__":
    unittest.main()
