"""How fast the network learns at each step, and how many new calls it hears."""

from dataclasses import dataclass
from typing import NamedTuple

# Each round mixes new calls while it takes so many steps.
ROUND_STEPS = 500
POOL_CALLS = 2100
WARM_UP_STEPS = 100
# The rate falls to nothing over this share of a cycle.
COOLING_SHARE = 0.8
# The weights that are written are a mean over this last share of the steps, taken every so many.
# Those of any one step favour the talker or the echo by chance.
AVERAGED_SHARE = 0.15
STEPS_PER_AVERAGED = 2000


class Cycle(NamedTuple):
    steps: int
    share_of_rate: float
    # So many calls are mixed before its first step, and in each of its rounds.
    first_calls: int
    round_calls: int


# Mixing is slow, so the first cycle hears each call ten times. Even so small a network then learns
# calls by heart, and is too sure of itself on new ones. So the second hears each only four times.
CYCLES = (Cycle(100000, 1, 600, 150), Cycle(64000, 0.5, POOL_CALLS, 375))
# The Denoiser starts from the weights that those give.
DENOISER_CYCLES = (Cycle(44000, 0.6, 1000, 275), Cycle(14000, 0.3, POOL_CALLS, 275))


@dataclass
class Schedule:
    cycles: tuple[Cycle, ...] = CYCLES

    @property
    def steps(self) -> int:
        return sum(cycle.steps for cycle in self.cycles)

    def begun(self, steps: int) -> list[tuple[Cycle, int]]:
        """The cycles that are reached after so many steps, each with the steps taken in it."""
        begun = []
        for cycle in self.cycles:
            if steps >= 0:
                begun.append((cycle, min(steps, cycle.steps)))
            steps -= cycle.steps
        return begun

    def share_of_rate(self, steps_done: int) -> float:
        cycle, before = self.begun(steps_done)[-1]
        left = 1 - (before + 1) / cycle.steps
        return cycle.share_of_rate * min((before + 1) / WARM_UP_STEPS, 1, left / COOLING_SHARE)

    def is_averaged(self, steps_done: int) -> bool:
        left = self.steps - steps_done
        return left <= AVERAGED_SHARE * self.steps and left % STEPS_PER_AVERAGED == 0

    def calls_mixed(self, steps_done: int) -> int:
        return sum(
            cycle.first_calls + steps // ROUND_STEPS * cycle.round_calls
            for cycle, steps in self.begun(steps_done)
        )

    def calls_heard(self, steps_done: int) -> range:
        """Not the pool's oldest, since new calls would replace them while they are heard."""
        cycle, _ = self.begun(steps_done)[-1]
        return range(self.calls_mixed(steps_done))[cycle.round_calls - POOL_CALLS :]
