"""Calls full of the hardest moment: a sound cuts in, and may be the talker or an echo."""

import echoes
import events
from calls import Kind, Mixer
from sources import SECONDS, Signal


class SuddenMixer(Mixer):
    """Both cut in often, since more of only one would teach the network to guess that one."""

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
