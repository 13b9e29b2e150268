"""Calls full of what the network finds hardest."""

import device
import echoes
import effects as fx
import events
import notes
import numpy as np
import sounds
from calls import Kind, Mixer
from numpy.random import Generator
from sources import SECONDS, Signal, Sources


class SuddenMixer(Mixer):
    """The talker and the echo both cut in often. More of one would teach a guess for that one."""

    kinds = (Kind.PLAIN, Kind.SMALL_LOUDSPEAKER, Kind.ROUGH)
    gated_share_of_rough = 0.6

    def echo(self, speakers: list[Signal], small: bool, slow: bool) -> tuple[Signal, float]:
        dice = self.dice
        echo = echoes.steady(dice, speakers, small, slow)
        if dice.chance(0.55):
            return echo * events.switch(dice, dice.uniform(3, 11.3)), 0
        return (echo * (1 - events.interruption(dice)) if dice.chance(0.25) else echo), 0

    def timed(self, talker: Signal, has_echo: bool, echo_end_s: float) -> Signal:
        dice = self.dice
        talking = dice.silence()
        start_s = dice.log_uniform(0.3, 6)
        while start_s < SECONDS:
            end_s = start_s + dice.uniform(0.4, 1.6)
            talking += events.switch(dice, start_s, end_s)
            start_s = end_s + dice.uniform(0.8, 4)
        return talker * talking


class TonalMixer(Mixer):
    """Steady pitches at either end, or at both."""

    kinds: tuple[Kind, ...] = (Kind.PLAIN, Kind.PLAIN, Kind.SMALL_LOUDSPEAKER, Kind.ROUGH)

    def __init__(self, sources: Sources, rng: Generator) -> None:
        super().__init__(sources, rng)
        self.tune = notes.any_tune(self.dice)
        self.local = rng.choice(
            ["sung", "played", "keys", "laughter", "speech"], p=[0.42, 0.1, 0.22, 0.13, 0.13]
        )
        self.talker_is_voice = self.local not in ("played", "keys")
        self.narrowband_share = 0.5 if self.local == "keys" else 0.04

    def far_sound(self) -> Signal:
        dice, kind = self.dice, self.dice.rng.random()
        if dice.chance({"keys": 0.8, "laughter": 0.7, "speech": 0}.get(self.local, 0.25)):
            return super().far_sound()
        if kind < 0.7:
            return notes.played(dice, self.tune)
        if kind < 0.83:
            return notes.sung(dice, self.tune)
        return notes.beeps(dice) if kind < 0.95 else notes.keypad(dice)

    def local_sound(self) -> Signal:
        dice = self.dice
        if self.local in ("keys", "laughter"):
            return notes.keypad(dice) if self.local == "keys" else notes.laughter(dice)
        if self.local == "speech":
            return super().local_sound()
        tune = notes.following(dice, self.tune) if dice.chance(0.55) else notes.any_tune(dice)
        tune.starts_s += self.far_start_s
        tune.ends_s += self.far_start_s
        x = notes.sung(dice, tune) if self.local == "sung" else notes.played(dice, tune)
        return fx.in_room(dice, x, dice.uniform(0, 15)) if dice.chance(0.5) else x

    def timed(self, talker: Signal, has_echo: bool, echo_end_s: float) -> Signal:
        """It keeps the time of the tune."""
        start_s = self.dice.uniform(0, 7) * self.dice.chance(0.85)
        return talker * events.switch(self.dice, start_s, start_s + self.dice.uniform(2, 14))


class LessonMixer(TonalMixer):
    """A pupil holds the notes that the teacher plays, so the filter takes some of them for echo."""

    kinds = (Kind.PLAIN,)

    def __init__(self, sources: Sources, rng: Generator) -> None:
        super().__init__(sources, rng)
        self.tune = notes.any_tune(self.dice, int(rng.choice([0, 1, 1, 3])))
        self.talker_is_voice = True

    def far_sound(self) -> Signal:
        return notes.played(self.dice, self.tune)

    def local_sound(self) -> Signal:
        dice, tune = self.dice, self.tune
        cents = dice.rng.normal(0, dice.log_uniform(3, 30), len(tune.pitches_hz))
        own = notes.Tune(tune.starts_s, tune.ends_s, tune.pitches_hz * 2 ** (cents / 1200))
        x = notes.sung(dice, own, slurred=dice.chance(0.7))
        x = fx.delayed(x, dice.sample_at(self.far_start_s, self.far_start_s + 0.2))
        return fx.in_room(dice, x, dice.uniform(0, 10)) if dice.chance(0.7) else x


class ChorusMixer(TonalMixer):
    """Somebody joins in on the beat, so their first note starts just as an echo does."""

    kinds = (Kind.PLAIN,)

    def __init__(self, sources: Sources, rng: Generator) -> None:
        super().__init__(sources, rng)
        self.talker_is_voice = self.dice.chance(0.7)

    def far_sound(self) -> Signal:
        return notes.played(self.dice, self.tune)

    def local_sound(self) -> Signal:
        dice, tune = self.dice, self.tune
        semitones = dice.rng.choice([-5, 0, 0, 0, 3, 4, 7]) + dice.rng.normal(0, 0.15)
        own = notes.Tune(tune.starts_s, tune.ends_s, tune.pitches_hz * 2 ** (semitones / 12))
        x = notes.sung(dice, own) if self.talker_is_voice else notes.played(dice, own)
        vibrato = np.sin(2 * np.pi * dice.uniform(4.5, 7) * dice.time_s).astype(np.float32)
        x = fx.warped(x, vibrato * np.float32(dice.uniform(0, 6e-4) * dice.rate_hz))
        x *= events.switch(dice, tune.starts_s[tune.starts_s < dice.uniform(3, 9)][-1])
        x = fx.delayed(x, dice.sample_at(self.far_start_s, self.far_start_s + 0.08))
        return fx.in_room(dice, x, dice.uniform(0, 15)) if dice.chance(0.5) else x

    def timed(self, talker: Signal, has_echo: bool, echo_end_s: float) -> Signal:
        return talker


class DrownedMixer(Mixer):
    """A quiet talker under an echo that the filter can only partly remove."""

    kinds = (Kind.SMALL_LOUDSPEAKER, Kind.SMALL_LOUDSPEAKER, Kind.ROUGH)

    def far_sound(self) -> Signal:
        return sounds.voice(self.dice)

    def talker_over_echo_db(self) -> float:
        return self.dice.uniform(-17, -2)


class DeviceMixer(Mixer):
    """A cheap device in a room that is not quiet, with a talker about as loud as the echo."""

    kinds = (Kind.ROUGH,)

    def far_sound(self) -> Signal:
        return sounds.voice(self.dice)

    def talker_over_echo_db(self) -> float:
        return self.dice.uniform(-12, 8)


class AnswerMixer(Mixer):
    """The talker opens the call, and the far end's first word comes before its delay is known."""

    kinds = (Kind.PLAIN, Kind.SMALL_LOUDSPEAKER, Kind.ROUGH)

    def __init__(self, sources: Sources, rng: Generator) -> None:
        super().__init__(sources, rng)
        self.far_start_s = self.answer_s = self.dice.uniform(2, 9)

    def far_sound(self) -> Signal:
        return sounds.excerpt(self.dice, "speech", 3, from_start=self.dice.chance(0.5))

    def echo(self, speakers: list[Signal], small: bool, slow: bool) -> tuple[Signal, float]:
        return echoes.steady(self.dice, speakers, small, slow), 0

    def timed(self, talker: Signal, has_echo: bool, echo_end_s: float) -> Signal:
        dice = self.dice
        talker = fx.delayed(talker, dice.sample_at(0, self.answer_s - 1.5))
        pause_s = self.answer_s - dice.uniform(0, 1)
        return talker * (1 - events.switch(dice, pause_s, self.answer_s + dice.uniform(2, 6)))


class SlowAnswerMixer(AnswerMixer):
    """That word's echo comes so late that it could as well be the talker again."""

    def echo(self, speakers: list[Signal], small: bool, slow: bool) -> tuple[Signal, float]:
        return super().echo(speakers, small, slow=True)


class EarlyWordMixer(Mixer):
    """The far end opens the call, and somebody says a word before the filter has learnt much."""

    kinds = (Kind.PLAIN, Kind.PLAIN, Kind.SMALL_LOUDSPEAKER)

    def __init__(self, sources: Sources, rng: Generator) -> None:
        super().__init__(sources, rng)
        self.answer_s = 0
        self.far_start_s = self.dice.uniform(0, 2) * self.dice.chance(0.3)

    def far_sound(self) -> Signal:
        return sounds.excerpt(self.dice, "speech", 3, from_start=self.dice.chance(0.5))

    def talker_over_echo_db(self) -> float:
        return self.dice.uniform(-14, 4)

    def timed(self, talker: Signal, has_echo: bool, echo_end_s: float) -> Signal:
        dice = self.dice
        start_s = self.far_start_s + dice.uniform(0.4, 1.5)
        word = events.switch(dice, start_s, start_s + dice.uniform(0.3, 1))
        return talker * (word + events.switch(dice, dice.uniform(5, 13)))


class GreetingMixer(Mixer):
    """Both say hello at once, and an earpiece leaks little or nothing."""

    kinds = (Kind.EARPIECE,)

    def __init__(self, sources: Sources, rng: Generator) -> None:
        super().__init__(sources, rng)
        self.answer_s = 0
        self.far_start_s = self.dice.uniform(0, 0.4) * self.dice.chance(0.5)

    def far_sound(self) -> Signal:
        return sounds.excerpt(self.dice, "speech", 3, from_start=self.dice.chance(0.7))

    def timed(self, talker: Signal, has_echo: bool, echo_end_s: float) -> Signal:
        dice = self.dice
        talker = fx.delayed(talker, dice.sample_at(0, 0.5))
        return talker * (1 - events.switch(dice, dice.uniform(4, 14)))


class JumpMixer(Mixer):
    """A buffer on the way to the loudspeaker grows or shrinks, every few seconds."""

    kinds = (Kind.PLAIN, Kind.PLAIN, Kind.SMALL_LOUDSPEAKER)

    def echo(self, speakers: list[Signal], small: bool, slow: bool) -> tuple[Signal, float]:
        dice = self.dice
        heard = echoes.steady(dice, speakers, small, slow=False)
        echo, longest_s = dice.silence(), dice.log_uniform(0.03, 0.5)
        for at in (0, dice.sample_at(3, 6), dice.sample_at(7, 11)):
            echo[at:] = fx.delayed(heard, dice.sample_at(0, longest_s))[at:]
        return echo, 0


class StereoMixer(Mixer):
    """Each loudspeaker has a voice of its own, so the filter learns slowly."""

    kinds = (Kind.PLAIN, Kind.PLAIN, Kind.SMALL_LOUDSPEAKER)

    def speakers(self) -> list[Signal]:
        left, right = self.far_end(), self.far_end()
        return [left, right * min(fx.rms(left) / fx.rms(right), 10) * self.dice.gain(-6, 3)]


class ServerMixer(Mixer):
    """A codec and a jitter buffer lie between the canceller and the loudspeaker, both ways."""

    kinds = (Kind.PLAIN,)

    def echo(self, speakers: list[Signal], small: bool, slow: bool) -> tuple[Signal, float]:
        dice = self.dice
        heard = fx.in_room(dice, fx.coded(dice, sum(speakers, dice.silence())), 0)
        heard = fx.normalised(fx.coded(dice, heard) if dice.chance(0.5) else heard)
        delay = dice.sample_at(0.1, 0.6)
        echo = fx.delayed(heard, delay)
        slips = dice.rng.integers(2, 14) * dice.chance(0.6)
        for at in sorted(dice.sample_at(1, SECONDS) for _ in range(slips)):
            delay += int(dice.rng.choice([-2, -1, 1, 2])) * dice.rate_hz // 100
            echo[at:] = fx.delayed(heard, delay)[at:]
        return echo, 0


class HallMixer(Mixer):
    """The room rings for seconds, so most of its echo comes after the filter's span."""

    kinds = (Kind.PLAIN,)

    def echo(self, speakers: list[Signal], small: bool, slow: bool) -> tuple[Signal, float]:
        dice = self.dice
        heard = fx.in_hall(dice, sum(speakers, dice.silence()), dice.log_uniform(0.8, 4))
        return fx.delayed(fx.normalised(heard), dice.sample_at(0, 0.2)), 0


class TwoWaysMixer(Mixer):
    """A wireless loudspeaker plays what the wired one does, and is heard before it is found."""

    kinds = (Kind.PLAIN,)

    def echo(self, speakers: list[Signal], small: bool, slow: bool) -> tuple[Signal, float]:
        dice = self.dice
        wired, wireless = (echoes.steady(dice, speakers, small, slow=False) for _ in range(2))
        wireless = fx.delayed(wireless, dice.sample_at(0.15, 0.8)) * dice.gain(-10, 2)
        return fx.normalised(wired + wireless), 0


class RingingMixer(Mixer):
    """A tone rings, which tells no delay, and somebody answers."""

    kinds = (Kind.PLAIN, Kind.PLAIN, Kind.SMALL_LOUDSPEAKER)

    def __init__(self, sources: Sources, rng: Generator) -> None:
        super().__init__(sources, rng)
        self.far_start_s = self.answer_s = 0
        self.answered_s = self.dice.uniform(5, 10.5)

    def far_sound(self) -> Signal:
        dice = self.dice
        tone = fx.normalised(sounds.ringing(dice)) * (1 - events.switch(dice, self.answered_s))
        speech = fx.delayed(sounds.voice(dice), int(self.answered_s * dice.rate_hz))
        return tone * dice.gain(-12, 0) + speech

    def echo(self, speakers: list[Signal], small: bool, slow: bool) -> tuple[Signal, float]:
        return echoes.steady(self.dice, speakers, small, self.dice.chance(0.3)), 0

    def timed(self, talker: Signal, has_echo: bool, echo_end_s: float) -> Signal:
        start_s = self.dice.uniform(1, 8) if self.dice.chance(0.25) else self.answered_s + 1
        return fx.delayed(talker, self.dice.sample_at(start_s, start_s + 1))


class NoisyRoomMixer(Mixer):
    kinds = (Kind.NOISY_ROOM,)


class LeftoverMixer(Mixer):
    """Another canceller has come first, and has left a dented talker and traces in the noise."""

    kinds = (Kind.NOISY_ROOM,)

    def noisy_room(self) -> tuple[list[Signal], list[Signal]]:
        dice = self.dice
        talker = fx.delayed(self.near_end(), dice.sample_at(0, 8) * dice.chance(0.7))
        played = echoes.played_by_small_loudspeaker(dice, sounds.voice(dice))
        echo = fx.normalised(fx.in_room(dice, played, 5)) * dice.gain(-25, 0)
        noise = sounds.noise(dice) if dice.chance(0.4) else sounds.steady_noise(dice)
        noise *= dice.gain(-42, -6)
        traces, talker, _ = device.half_cancelled(dice, echo, talker, noise)
        level = min(fx.rms(noise) * dice.gain(-14, 2), 0.06)
        return [dice.silence()], [dice.silence(), talker, noise + fx.normalised(traces) * level]


class LoudMusicMixer(Mixer):
    """Somebody speaks to a loudspeaker that plays music, mostly in stereo."""

    kinds = (Kind.PLAIN, Kind.SMALL_LOUDSPEAKER)

    def __init__(self, sources: Sources, rng: Generator) -> None:
        super().__init__(sources, rng)
        self.talker_is_voice = True

    def far_sound(self) -> Signal:
        return sounds.music(self.dice)

    def speakers(self) -> list[Signal]:
        dice, middle = self.dice, self.far_end()
        if dice.chance(0.25):
            return [middle]
        side = fx.in_room(dice, middle, -20) if dice.chance(0.5) else self.far_end()
        side *= fx.rms(middle) / fx.rms(side) * dice.gain(-15, 0)
        return [middle + side, middle - side]

    def talker_over_echo_db(self) -> float:
        return self.dice.uniform(-25, 0)
