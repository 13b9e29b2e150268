"""Calls with one difficulty each, which show what a part of the canceller is worth."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import echoes
import effects as fx
import notes
import numpy as np
import sounds
from calls import Call, Mixer
from dice import Dice
from numpy.random import Generator
from sources import RATE_HZ, SECONDS, Signal, Sources

EVENT_S = 6
RETURN_S = 8
LAST_REPLY_S = 10.5


@dataclass
class Trial:
    call: Call
    # It is scored from here to its end.
    from_s: float
    # The canceller gets all the reference first, as from a file, and not in step.
    plays_ahead: bool = False
    # In the microphone. It does not count as echo that was removed.
    offset: Signal | float = 0
    lowers_noise: bool = False


class Stage:
    """Makes the parts of one call. The echo and the talker have an RMS of 1."""

    def __init__(self, sources: Sources, rng: Generator, rate_hz: int = RATE_HZ) -> None:
        self.dice = Dice(sources, rng, rate_hz, plain=True)
        self.far = self.speech()
        # Speech, unless it is set.
        self.near: Signal | None = None
        self.delay = self.dice.sample_at(0.01, 0.2)

    def speech(self) -> Signal:
        return sounds.excerpt(self.dice, "speech", 2)

    def during(self, start_s: float, end_s: float = SECONDS) -> Signal:
        return ((start_s <= self.dice.time_s) & (self.dice.time_s < end_s)).astype(np.float32)

    def echo(self, played: Signal | None = None) -> Signal:
        """Through another room each time."""
        heard = fx.in_room(self.dice, self.far if played is None else played, 6)
        return fx.normalised(fx.delayed(heard, self.delay))

    def switched(self, before: Signal, after: Signal, *times_s: float) -> Signal:
        return before + (after - before) * self.during(*times_s)

    def trial(
        self,
        echo: Signal,
        from_s: float,
        talker_db: float = 0,
        talker_from_s: float | None = None,
        speakers: list[Signal] | None = None,
        mic_gain: Callable[[Signal], Signal] | None = None,
        turn_s: float = 1.5,
    ) -> Trial:
        """The talker takes a turn every 3 s, and in half of the calls is talking at `from_s`."""
        dice = self.dice
        if talker_from_s is None:
            talker_from_s = from_s + (1.5 if dice.chance(0.5) else -0.5)
        turns = ((dice.time_s - talker_from_s) % 3 < turn_s) * self.during(talker_from_s)
        talker = (
            (self.speech() if self.near is None else self.near) * turns * 10 ** (talker_db / 20)
        )
        parts = np.stack([echo, talker, sounds.steady_noise(dice) * dice.gain(-55, -42)])
        parts *= dice.gain(-36, -26) / 10 ** (max(talker_db, 0) / 20)
        if mic_gain:
            parts *= mic_gain(parts.sum(0))
        reference = np.clip(np.stack(speakers or [self.far], 1) * dice.gain(-30, -22), -1, 1)
        signals = (parts.sum(0), reference, parts[1], parts[2])
        mic, reference, talker, noise = (np.ascontiguousarray(x, np.float32) for x in signals)
        return Trial(Call(mic, reference, talker, noise, dice.rate_hz, True), from_s)


def volume(stage: Stage, start_s: float, end_s: float) -> Trial:
    step = stage.dice.gain(6, 20) ** stage.dice.rng.choice([-1, 1])
    echo = stage.echo()
    return stage.trial(stage.switched(echo, echo * step, start_s, end_s) / max(step, 1), start_s)


def hall(stage: Stage) -> Trial:
    heard = fx.in_hall(stage.dice, stage.far, stage.dice.uniform(1.5, 4))
    return stage.trial(fx.normalised(fx.delayed(heard, stage.delay)), 2, talker_from_s=8)


def carried(stage: Stage) -> Trial:
    """The whole path grows and shrinks by up to 35 cm."""
    dice = stage.dice
    sway_s = np.sin(dice.time_s * dice.uniform(0.5, 2)) * dice.log_uniform(1e-4, 1e-3)
    return stage.trial(fx.warped(stage.echo(), (sway_s * dice.rate_hz).astype(np.float32)), 4)


def swaying(stage: Stage) -> Trial:
    """Only a reflection moves."""
    sway = fx.curve(stage.dice, 1.5) * stage.dice.log_uniform(2e-4, 2e-3) * stage.dice.rate_hz
    return stage.trial(stage.echo() + 0.4 * fx.warped(stage.echo(), sway), 4)


def drift(stage: Stage) -> Trial:
    echo, samples_per_second = stage.echo(), stage.dice.uniform(-4, 4)
    delay = (stage.dice.time_s * samples_per_second).astype(np.float32)
    return stage.trial(fx.warped(echo, delay), 4)


def clipping(stage: Stage) -> Trial:
    def clipped(mic: Signal) -> Signal:
        gain = stage.dice.gain(-13, -5) / fx.rms(mic)
        return gain / np.maximum(np.abs(mic * gain), 1)

    return stage.trial(stage.echo(), 4, talker_db=-6, mic_gain=clipped)


def weak_echo(stage: Stage) -> Trial:
    """The talker opens the call, and pauses only for breath until the scoring starts."""
    trial = stage.trial(stage.echo(), 5, stage.dice.uniform(18, 32), talker_from_s=0)
    more = stage.speech() * (stage.during(1.5, 3) + stage.during(4.5, 6))
    more *= 2**0.5 * fx.rms(trial.call.talker)
    trial.call.mic += more
    trial.call.talker += more
    return trial


def saturated(stage: Stage) -> Trial:
    """A telephone's band through a loudspeaker so overdriven that its harmonics lie above it."""
    stage.far = fx.normalised(fx.equalised(stage.dice, stage.far, 0, 100, 3500))
    return stage.trial(stage.echo(np.tanh(stage.far * stage.dice.uniform(0.7, 2))), 6)


def louder(stage: Stage) -> Trial:
    """The far end drives the loudspeaker much harder than it has so far."""
    stage.far = fx.normalised(stage.far * (1 + stage.dice.uniform(2, 5) * stage.during(EVENT_S)))
    return stage.trial(stage.echo(np.tanh(stage.far / stage.dice.uniform(0.7, 2))), EVENT_S)


def ridden(stage: Stage) -> Trial:
    """A gain control rides the microphone, after the room."""
    return stage.trial(stage.echo(), 5, mic_gain=lambda mic: fx.compressor_gain(stage.dice, mic))


def limited(stage: Stage) -> Trial:
    """A laptop's limiter rides every syllable, and the talker is well under the echo."""
    dice = stage.dice
    played = fx.limited(dice, fx.equalised(dice, stage.far, 2, dice.log_uniform(150, 700), RATE_HZ))
    return stage.trial(stage.echo(fx.overdriven(dice, played, 4)), 5, -10)


def compressed(stage: Stage) -> Trial:
    return stage.trial(stage.echo(stage.far * fx.compressor_gain(stage.dice, stage.far)), 5, -5)


def mute(stage: Stage) -> Trial:
    gain = 1 - stage.during(4.5, 7) * (1 - 1e-3 * stage.dice.chance(0.5))
    return stage.trial(stage.echo(), 7, mic_gain=lambda _: gain)


def jumps(stage: Stage, least_s: float, most_s: float, *times_s: float) -> Trial:
    dice, still = stage.dice, stage.echo()
    echo, moved = still, 0
    for at_s in times_s:
        step = dice.log_uniform(least_s, most_s) * dice.rate_hz * dice.rng.choice([-1, 1])
        moved += int(step if moved + step > -stage.delay else -step)
        echo = stage.switched(echo, fx.delayed(still, moved), at_s)
    return stage.trial(echo, times_s[0])


def returning(stage: Stage) -> Trial:
    other = fx.delayed(stage.echo(), stage.dice.sample_at(0.05, 0.25))
    return stage.trial(stage.switched(stage.echo(), other, 4.5, RETURN_S), RETURN_S)


def exchanged(stage: Stage) -> Trial:
    """Another loudspeaker takes over, at once or after a silence."""
    other = fx.delayed(stage.echo(), stage.dice.sample_at(0, 0.25)) * stage.dice.gain(-12, 6)
    end_s = EVENT_S - stage.dice.uniform(0, 2) * stage.dice.chance(0.5)
    return stage.trial(
        stage.echo() * stage.during(0, end_s) + other * stage.during(EVENT_S), EVENT_S
    )


def replies(stage: Stage, most_shift_s: float, interrupted: bool) -> Trial:
    """A player starts again and again, at new delays. A word may begin with its last reply."""
    dice, whole = stage.dice, stage.far
    stage.far, heard = dice.silence(), dice.silence()
    for start_s, end_s in ((0, 3.5), (4.5, 6.5), (7.5, 9.5), (LAST_REPLY_S, SECONDS)):
        reply = whole * stage.during(start_s, end_s)
        stage.far += reply
        heard += fx.delayed(reply, dice.sample_at(0, most_shift_s))
    if not interrupted:
        return stage.trial(stage.echo(heard), 4.5, talker_from_s=SECONDS)
    word_s = LAST_REPLY_S + stage.delay / dice.rate_hz + dice.uniform(-0.15, 0.05)
    return stage.trial(stage.echo(heard), LAST_REPLY_S, talker_from_s=word_s, turn_s=0.4)


def timer(stage: Stage) -> Trial:
    stage.far = fx.normalised(notes.beeps(stage.dice))
    return stage.trial(stage.echo(), 4, talker_db=-10, talker_from_s=7)


def sidetone(stage: Stage, far_first: bool) -> Trial:
    """A headset plays its microphone back, through a telephone's band, a compressor or hiss."""
    dice, talker_from_s = stage.dice, 1.5 * far_first
    stage.far *= (dice.time_s - talker_from_s) % 3 >= 1.5
    trial = stage.trial(0 * stage.far, 3, talker_from_s=talker_from_s)
    leak = trial.call.mic
    if dice.chance(0.7):
        leak = fx.equalised(dice, leak, 3, dice.uniform(80, 400), dice.uniform(3400, 8000))
    if dice.chance(0.3):
        leak = leak * fx.compressor_gain(dice, leak)
    leak = fx.normalised(leak) + sounds.steady_noise(dice) * dice.gain(-50, -15)
    gain = fx.rms(trial.call.mic) * dice.gain(-30, 0)
    trial.call.reference[:, 0] += gain * fx.delayed(leak, dice.sample_at(0, 0.03))
    return replace(trial, plays_ahead=dice.chance(0.6))


def monitored(stage: Stage) -> Trial:
    """A loudspeaker plays the microphone back, as well as the far end."""
    dice = stage.dice
    response = stage.echo(np.eye(1, dice.length, dtype=np.float32)[0])[: dice.rate_hz]
    trial = stage.trial(stage.far * 0, 4, talker_from_s=dice.uniform(0, 3))
    call, gain, late = trial.call, dice.gain(-30, -12), dice.sample_at(0, 0.03)
    response *= dice.gain(-10, 0) / np.linalg.norm(response)
    call.mic += fx.convolve(call.reference[:, 0], response)
    heard = call.mic
    for _ in range(4):
        played = fx.delayed(heard, late) * gain
        heard = fx.convolve(played, response)
        call.reference[:, 0] += played
        call.mic += heard
    return replace(trial, plays_ahead=dice.chance(0.6))


def early(stage: Stage, after_headset: bool) -> Trial:
    """Wrong timestamps put the echo before its reference, where sidetone would be."""
    stage.delay = -stage.dice.sample_at(0.002, 0.04)
    stage.far = stage.far * stage.dice.gain(-20, 0)
    heard = fx.equalised(stage.dice, stage.far, 3, stage.dice.uniform(80, 500), 7000)
    heard = fx.in_room(stage.dice, heard, stage.dice.uniform(0, 25))
    heard = fx.normalised(fx.delayed(heard, stage.delay)) * stage.during(3 * after_headset)
    return replace(stage.trial(heard, 4, talker_from_s=9), plays_ahead=True)


def distant(stage: Stage) -> Trial:
    """The direct sound is weaker than the reflections."""
    heard = fx.in_room(stage.dice, stage.far, -stage.dice.uniform(6, 18))
    return stage.trial(fx.normalised(fx.delayed(heard, stage.delay)), 5)


def wakes_late(stage: Stage) -> Trial:
    """After each silence, a wireless loudspeaker drops the start of what it is given."""
    stage.far *= stage.dice.time_s % 4 < 3
    awake = (stage.dice.time_s % 4 > stage.dice.uniform(0.2, 1)) | (stage.dice.time_s < 4)
    return stage.trial(stage.echo(stage.far * awake), 4, talker_from_s=SECONDS)


def offset(stage: Stage) -> Trial:
    """A microphone's offset of up to 25 dB over the echo settles as the call starts."""
    trial, dice = stage.trial(stage.echo(), 1, talker_from_s=8), stage.dice
    level = fx.rms(trial.call.mic) * dice.gain(0, 25)
    settled = (level * np.minimum(dice.time_s / dice.log_uniform(1e-4, 0.2), 1)).astype(np.float32)
    trial.call.mic += settled
    return replace(trial, offset=settled)


def lesson(stage: Stage, in_unison: bool) -> Trial:
    """The talker sings while the far end plays."""
    tune = notes.any_tune(stage.dice)
    stage.far = fx.normalised(notes.played(stage.dice, tune))
    own = notes.following(stage.dice, tune) if in_unison else notes.any_tune(stage.dice)
    stage.near = fx.normalised(notes.sung(stage.dice, own))
    return stage.trial(stage.echo(), 3, talker_from_s=5)


def keys(stage: Stage) -> Trial:
    stage.near = fx.normalised(notes.keypad(stage.dice))
    return stage.trial(stage.echo(), 3, talker_db=-6)


def noisy(stage: Stage) -> Trial:
    """Only the talker is wanted, with noise suppression."""
    stage.near = sounds.excerpt(stage.dice, "clean", 2)
    trial = stage.trial(stage.echo(), 3)
    trial.call.mic += (
        sounds.noise(stage.dice) * fx.rms(trial.call.talker) * stage.dice.gain(-20, -3)
    )
    return replace(trial, lowers_noise=True)


def tones(stage: Stage) -> Trial:
    tone = sounds.ringing(stage.dice) if stage.dice.chance(0.7) else sounds.melody(stage.dice)
    stage.far = stage.switched(fx.normalised(tone), stage.far, EVENT_S)
    return stage.trial(stage.echo(), 1, talker_from_s=7.5)


def melody(stage: Stage, later_s: float) -> Trial:
    stage.delay += int(later_s * RATE_HZ)
    stage.far = fx.normalised(sounds.melody(stage.dice))
    return stage.trial(stage.echo(), 4)


def music(stage: Stage) -> Trial:
    stage.far = sounds.music(stage.dice)
    return stage.trial(stage.echo(), 4, talker_db=-10)


def bass(stage: Stage) -> Trial:
    """A loudspeaker that reaches under any voice, and distorts there."""
    low = fx.equalised(stage.dice, stage.dice.white(len(stage.far)), 2, 30, 90)
    stage.far = sounds.music(stage.dice) + fx.normalised(low)
    return stage.trial(stage.echo(fx.overdriven(stage.dice, stage.far, 2)), 4)


def stereo(stage: Stage, panned: bool) -> Trial:
    share = 0.85 - 0.7 * stage.during(EVENT_S)
    sides = [stage.far * share, stage.far * (1 - share)] if panned else [stage.far, stage.speech()]
    return stage.trial(stage.echo(sides[0]) + stage.echo(sides[1]), EVENT_S, speakers=sides)


def full_band(stage: Stage) -> Trial:
    wide = Stage(stage.dice.sources, stage.dice.rng, 48000)
    wide.far += wide.dice.white(len(wide.far)) * np.abs(wide.far) * 0.1
    return wide.trial(wide.echo(), 4)


KINDS: dict[str, Callable[[Stage], Trial]] = {
    "start": lambda s: s.trial(s.echo(), 0, talker_from_s=3),
    "plain": lambda s: s.trial(s.echo(), 5, talker_from_s=9),
    "double-talk": lambda s: s.trial(s.echo(), 1, talker_db=5, talker_from_s=0),
    "path-change": lambda s: s.trial(s.switched(s.echo(), s.echo(), EVENT_S), EVENT_S),
    "volume": lambda s: volume(s, EVENT_S, 9.5),
    "lasting-volume": lambda s: volume(s, 3, SECONDS),
    "hall": hall,
    "carried": carried,
    "swaying": swaying,
    "drift": drift,
    "clipping": clipping,
    "weak-echo": weak_echo,
    "overdriven": lambda s: s.trial(s.echo(echoes.played_by_small_loudspeaker(s.dice, s.far)), 4),
    "saturated": saturated,
    "louder": louder,
    "ridden": ridden,
    "limited": limited,
    "compressed": compressed,
    "headset": lambda s: s.trial(0 * s.far, 0, talker_from_s=0),
    "headset-later": lambda s: s.trial(0 * s.far, 0, talker_from_s=s.dice.uniform(0.3, 5)),
    "headset-in": lambda s: s.trial(s.echo() * s.during(0, EVENT_S), EVENT_S),
    "headset-out": lambda s: s.trial(s.echo() * s.during(EVENT_S), EVENT_S),
    "headset-between": lambda s: s.trial(s.echo() * (1 - s.during(4.5, RETURN_S)), RETURN_S),
    "mute": mute,
    "slips": lambda s: jumps(s, 0.0005, 0.012, 4.5, 7, 9.5),
    "jump": lambda s: jumps(s, 0.03, 0.3, EVENT_S),
    "long-jump": lambda s: jumps(s, 0.4, 1.5, EVENT_S),
    "returning": returning,
    "exchanged": exchanged,
    "replies": lambda s: replies(s, 0, interrupted=False),
    "moving-replies": lambda s: replies(s, 0.15, interrupted=False),
    "interrupted": lambda s: replies(s, 0, interrupted=True),
    "interrupted-moving": lambda s: replies(s, 0.15, interrupted=True),
    "sidetone": lambda s: sidetone(s, far_first=False),
    "sidetone-later": lambda s: sidetone(s, far_first=True),
    "monitored": monitored,
    "early": lambda s: early(s, after_headset=False),
    "early-later": lambda s: early(s, after_headset=True),
    "wakes-late": wakes_late,
    "distant": distant,
    "offset": offset,
    "unison": lambda s: lesson(s, in_unison=True),
    "other-notes": lambda s: lesson(s, in_unison=False),
    "keys": keys,
    "first-word": lambda s: s.trial(s.echo(), 0, -10, s.dice.uniform(0.5, 1), turn_s=0.4),
    "noisy": noisy,
    "timer": timer,
    "tones": tones,
    "melody": lambda s: melody(s, 0),
    "late-melody": lambda s: melody(s, 0.4),
    "music": music,
    "bass": bass,
    "stereo": lambda s: stereo(s, panned=False),
    "doubled": lambda s: s.trial(s.echo(), 2, speakers=[s.far, s.far]),
    "two-ways": lambda s: s.trial(s.echo() + fx.delayed(s.echo(), s.dice.sample_at(0.25, 0.8)), 1),
    "panned": lambda s: stereo(s, panned=True),
    "full-band": full_band,
    "training": lambda s: Trial(Mixer(s.dice.sources, s.dice.rng).call(), 0),
}
