"""The random choices of one call."""

import numpy as np
from numpy.random import Generator
from scipy import signal
from sources import SECONDS, Signal, Sources


class Dice:
    def __init__(self, sources: Sources, rng: Generator, rate_hz: int, plain: bool) -> None:
        self.sources = sources
        self.rng = rng
        self.rate_hz = rate_hz
        # A plain call has a still, linear path and little noise.
        self.plain = plain
        self.length = SECONDS * rate_hz
        self.time_s = np.arange(self.length) / rate_hz

    def chance(self, probability: float) -> bool:
        return self.rng.random() < probability

    def rough(self, probability: float) -> bool:
        return not self.plain and self.chance(probability)

    def uniform(self, low: float, high: float) -> float:
        return float(self.rng.uniform(low, high))

    def log_uniform(self, low: float, high: float) -> float:
        return float(np.exp(self.uniform(np.log(low), np.log(high))))

    def gain(self, low_db: float, high_db: float) -> float:
        return float(10 ** (self.uniform(low_db, high_db) / 20))

    def sample_at(self, earliest_s: float, latest_s: float) -> int:
        return int(self.uniform(earliest_s, latest_s) * self.rate_hz)

    def silence(self) -> Signal:
        return np.zeros(self.length, np.float32)

    def white(self, length: int) -> Signal:
        return self.rng.standard_normal(length, dtype=np.float32)

    def response(self, kind: str) -> Signal:
        recording = self.sources.draw(kind, self.rng)
        rate_hz = recording.nearest_rate_hz(self.rate_hz)
        samples = recording.by_rate[rate_hz].astype(np.float32)
        return signal.resample_poly(samples, self.rate_hz, rate_hz)
