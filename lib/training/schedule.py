"""How fast the network learns at each step, and how many new calls it hears."""

from dataclasses import dataclass
from typing import NamedTuple

# Each round mixes new calls while it takes so many steps.
ROUND_STEPS = 500
POOL_CALLS = 2100
WARM_UP_STEPS = 100
# The rate falls to nothing over this share of a cycle.
COOLING_SHARE = 0.8


class Cycle(NamedTuple):
    steps: int
    share_of_rate: float
    # So many calls are mixed before its first step, and in each of its rounds.
    first_calls: int
    round_calls: int


# A call is heard about ten times in the first cycle. The last is short, so it renews the pool.
CYCLES = (Cycle(100000, 1, 600, 150), Cycle(70000, 0.5, 0, 75), Cycle(24000, 0.25, POOL_CALLS, 75))
MOST_ROUND_CALLS = max(cycle.round_calls for cycle in CYCLES)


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

    def calls_mixed(self, steps_done: int) -> int:
        return sum(
            cycle.first_calls + steps // ROUND_STEPS * cycle.round_calls
            for cycle, steps in self.begun(steps_done)
        )
