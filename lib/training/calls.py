"""Random calls in which the talker and the noise are known."""

from dataclasses import dataclass
from enum import Enum

import device
import echoes
import effects as fx
import events
import numpy as np
import sounds
from dice import Dice
from numpy.random import Generator
from scipy import signal
from sources import RATE_HZ, Signal, Sources


class Kind(Enum):
    """Each value is a share of the calls."""

    PLAIN = 0.26
    SMALL_LOUDSPEAKER = 0.16
    # An earpiece leaks a little, or nothing, and its user often talks from the first moment.
    EARPIECE = 0.11
    ROUGH = 0.27
    NOISY_ROOM = 0.2


# The mean and the spread.
TALKER_OVER_ECHO_DB = {
    Kind.PLAIN: (-1, 10),
    Kind.SMALL_LOUDSPEAKER: (-10, 8),
    Kind.EARPIECE: (27, 6),
    Kind.ROUGH: (2, 12),
}


@dataclass
class Call:
    mic: Signal
    reference: Signal  # One column for each loudspeaker.
    # What is to be kept: a voice, or else music in the room.
    talker: Signal
    noise: Signal
    rate_hz: int
    talker_is_voice: bool
    # Else the talker holds some noise, and is no target for noise suppression.
    talker_is_clean: bool = True


class Mixer:
    """Mixes one call."""

    kinds: tuple[Kind, ...] = tuple(Kind)
    gated_share_of_rough = 0.15

    def __init__(self, sources: Sources, rng: Generator) -> None:
        shares = np.array([kind.value for kind in self.kinds])
        self.kind = self.kinds[rng.choice(len(shares), p=shares / shares.sum())]
        # A call at a high rate takes long to mix, and least so where it has no echo.
        wide = rng.random() < (0.3 if self.kind is Kind.NOISY_ROOM else 0.13)
        rate_hz = int(rng.choice([32000, 48000])) if wide else RATE_HZ
        plain = self.kind not in (Kind.ROUGH, Kind.NOISY_ROOM)
        self.dice = dice = Dice(sources, rng, rate_hz, plain)
        # Where the local talker opens the call, this is when the far end answers.
        self.answer_s = dice.uniform(1.5, 6) * dice.chance(0.18)
        self.far_start_s = self.answer_s or dice.uniform(0, 2.5) * dice.chance(0.35)
        self.talker_is_voice = self.kind is Kind.NOISY_ROOM or dice.chance(0.95)
        self.talker_is_clean = not plain or dice.chance(0.5)
        self.narrowband_share = 0.06

    def far_sound(self) -> Signal:
        dice, kind = self.dice, self.dice.rng.random()
        if kind < 0.18:
            tone = sounds.ringing(dice) if dice.chance(0.8) else sounds.melody(dice)
            answered = events.switch(dice, dice.uniform(2, 11))
            return fx.normalised(tone) * (1 - answered) + sounds.voice(dice) * answered
        if kind < 0.25:
            x = sounds.music(dice)
            return x + sounds.voice(dice) * dice.gain(-10, 3) if dice.chance(0.3) else x
        return sounds.voice(dice)

    def far_end(self) -> Signal:
        dice = self.dice
        if dice.chance(0.02):
            return sounds.steady_noise(dice) * dice.gain(-85, -55)
        x = self.far_sound()
        if dice.chance(0.4):
            x = fx.equalised(dice, x, 3, 60, dice.log_uniform(3400, 0.9 * dice.rate_hz))
        x = fx.normalised(x)
        x = fx.delayed(x, int(self.far_start_s * dice.rate_hz))
        if dice.chance(0.12):
            x[dice.sample_at(4, 10) :] = 0
        if dice.rough(0.6):
            x = x + sounds.noise(dice) * dice.gain(-50, -5)
        return np.clip(x * dice.gain(-42, -14), -1, 1)

    def local_sound(self) -> Signal:
        if not self.talker_is_voice:
            return sounds.music(self.dice)
        return sounds.voice(self.dice, "clean" if self.talker_is_clean else "speech")

    def near_end(self) -> Signal:
        dice = self.dice
        x = self.local_sound()
        if dice.rough(0.25 if self.kind is Kind.NOISY_ROOM else 0.6):
            x = fx.in_room(dice, x, dice.uniform(3, 20))
        if dice.chance(0.5):
            x = fx.equalised(dice, x, 4, dice.log_uniform(40, 300), fx.any_cutoff_hz(dice))
        return fx.normalised(x)

    def echo(self, speakers: list[Signal], small: bool, slow: bool) -> tuple[Signal, float]:
        return echoes.eventful(self.dice, speakers, small, slow)

    def timed(self, talker: Signal, has_echo: bool, echo_end_s: float) -> Signal:
        dice = self.dice
        if echo_end_s and dice.chance(0.5):
            # A headset is plugged in to take the word.
            return fx.delayed(talker, dice.sample_at(echo_end_s, echo_end_s + 0.3))
        if self.answer_s:
            pause_s = self.answer_s + (99 if dice.chance(0.2) else dice.uniform(-0.8, 0))
            return talker * (1 - events.switch(dice, pause_s, pause_s + dice.uniform(2, 6)))
        if self.kind is Kind.EARPIECE and dice.chance(0.5):
            talker = talker * (1 - events.switch(dice, dice.uniform(5, 10)))
        if has_echo and dice.chance(0.18):
            # A word while the filter has hardly begun.
            start_s = self.far_start_s + dice.uniform(0.2, 1.3)
            pause = events.switch(
                dice, start_s + dice.uniform(0.3, 1), dice.uniform(3, 9) + start_s
            )
            return fx.delayed(talker, int(start_s * dice.rate_hz)) * (1 - pause)
        at_once = dice.chance(0.22 if has_echo and self.kind is not Kind.EARPIECE else 0.75)
        return talker if at_once else fx.delayed(talker, dice.sample_at(0.5, 8))

    def microphone_gain(self, mic: Signal) -> Signal:
        """Level, automatic gain, a noise gate, clipping and muting, as one gain for each sample."""
        dice, rough = self.dice, self.kind is Kind.ROUGH
        curve = np.ones(dice.length, np.float32)
        if dice.chance(0.2 if rough else 0.03):
            curve *= fx.compressor_gain(dice, mic)
        if rough and dice.chance(self.gated_share_of_rough):
            curve *= fx.gate_gain(dice, mic)
        clips = dice.chance(0.2 if rough else 0.04)
        curve *= (dice.gain(-16, 3) if clips else dice.gain(-52, -18)) / fx.rms(mic * curve)
        if clips and dice.chance(0.3):
            # A capsule or its amplifier gives way before the converter does.
            curve /= np.sqrt(1 + np.square(mic * curve))
        curve /= np.maximum(np.abs(mic * curve), 1)
        if dice.chance(0.15):
            curve[: dice.sample_at(0, 4 if dice.chance(0.4) else 0.3)] = 0
        elif dice.chance(0.06):
            # An analogue switch leaves a little.
            curve *= 1 - events.interruption(dice) * (1 - 1e-3 * dice.chance(0.5))
        return curve

    def noisy_room(self) -> tuple[list[Signal], list[Signal]]:
        """Gives what the loudspeakers play, and the echo, the talker and the noise."""
        dice = self.dice
        kind = dice.rng.choice(["steady", "noise", "clatter", "typing"], p=[0.12, 0.3, 0.26, 0.32])
        noise = sounds.steady_noise(dice) if kind == "steady" else sounds.unsteady_noise(dice, kind)
        talker = self.near_end() * dice.gain(-5, 18)
        if dice.chance(0.12):
            # Noise that starts in a quiet room, where nobody has spoken, is no voice either.
            noise = noise * (events.switch(dice, dice.uniform(1, 8)) + dice.gain(-45, -20))
            talker = fx.delayed(talker, dice.sample_at(3, 16))
        elif dice.chance(0.2):
            talker = fx.delayed(talker, dice.sample_at(0.5, 5))
        return [dice.silence()], [dice.silence(), talker, noise]

    def speakers(self) -> list[Signal]:
        dice = self.dice
        speakers = [self.far_end() for _ in range(2 if dice.chance(0.04) else 1)]
        if dice.chance(0.045):
            near, far = dice.uniform(0.7, 1), dice.uniform(0, 0.4)
            share = near + (far - near) * events.panning(dice)
            speakers = [speakers[0] * gain for gain in (share, np.float32(near + far) - share)]
        return speakers

    def talker_over_echo_db(self) -> float:
        return float(np.clip(self.dice.rng.normal(*TALKER_OVER_ECHO_DB[self.kind]), -25, 38))

    def conversation(self) -> tuple[list[Signal], list[Signal]]:
        dice, small, speakers = self.dice, self.kind is Kind.SMALL_LOUDSPEAKER, self.speakers()
        has_echo = any(fx.rms(x) > 0.0025 for x in speakers) and (small or dice.chance(0.85))
        has_talker = not has_echo or self.kind is Kind.EARPIECE or dice.chance(0.78)
        talker = self.near_end() if has_talker else dice.silence()
        if has_talker and dice.chance(0.03):
            # The far end has no canceller, so the local talker comes back.
            talker = fx.delayed(talker, dice.sample_at(2, 6))
            back = fx.delayed(fx.in_room(dice, talker, 5), dice.sample_at(0.15, 0.6))
            speakers[0] += back * fx.rms(speakers[0]) * dice.gain(-15, 0)
        # An answer's first word is hardest to tell from the talker where its echo is slow.
        slow = bool(self.answer_s) and dice.chance(0.5)
        echo, end_s = self.echo(speakers, small, slow) if has_echo else (dice.silence(), 0)

        ratio_db = self.talker_over_echo_db() * has_echo
        talker = self.timed(talker, has_echo, end_s) * 10 ** (ratio_db / 20)
        noise = sounds.steady_noise(dice) if dice.plain else sounds.noise(dice)
        noise *= dice.gain(-68, -35) if dice.plain else dice.gain(-50, 0)
        noise *= dice.gain(0, max(0, ratio_db) * has_talker)
        if dice.chance(0.14):
            # Somebody pours, drops or runs something.
            added = sounds.unsteady_noise(dice, dice.rng.choice(["noise", "clatter"]))
            noise += added * events.interruption(dice) * dice.gain(-25, 3)
        if dice.rough(0.2):
            # Many sound cards open with a thump.
            noise[dice.sample_at(0, 0.05)] += dice.log_uniform(1, 100)
        parts = [echo, talker, noise]
        return speakers, device.half_cancelled(dice, *parts) if dice.rough(0.27) else parts

    def call(self) -> Call:
        dice = self.dice
        speakers, parts = self.noisy_room() if self.kind is Kind.NOISY_ROOM else self.conversation()
        heard = np.stack(parts)
        if dice.rough(0.25) and heard[1].any():
            heard[2] += sounds.murmur(dice) * fx.rms(heard[1]) * dice.gain(-38, -16)
        heard *= self.microphone_gain(heard.sum(0))
        if dice.rough(0.1):
            # A later filter hides where the microphone has clipped.
            taps = signal.firwin(31, dice.uniform(0.5, 0.95)).astype(np.float32)
            heard = signal.oaconvolve(heard, taps[None] * dice.gain(-12, 0), "same")
        signals = [heard.sum(0), np.stack(speakers, 1), heard[1], heard[2]]
        rate_hz = dice.rate_hz
        if rate_hz == RATE_HZ and dice.chance(self.narrowband_share):
            signals, rate_hz = [signal.resample_poly(x, 1, 2) for x in signals], rate_hz // 2
        mic, reference, talker, noise = (np.ascontiguousarray(x, np.float32) for x in signals)
        return Call(
            mic, reference, talker, noise, rate_hz, self.talker_is_voice, self.talker_is_clean
        )
