"""The suppressor's network. lib/src/suppress/network.cpp is its twin."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import torch
from bands import BAND_STATE, CONTEXT_PER_BAND, BandLayers
from examples import BANDS, BINS, FEATURES, FINE_BINS
from native import Library
from torch import Tensor, nn
from torch.nn import functional

# These follow lib/src/suppress/weights.hpp.
ENCODED = 128
STATE = 160
DECODED = CONTEXT_PER_BAND * BANDS + 16
ROOT_OVERSHOOT = 1.01


class State(NamedTuple):
    """Each has the calls as its second dimension."""

    output: Tensor
    cells: Tensor
    bands: Tensor

    @classmethod
    def zeros(cls, calls: int) -> "State":
        whole = torch.zeros(1, calls, STATE)
        return cls(whole, whole, torch.zeros(1, calls, BAND_STATE, BANDS))


def band_spread() -> Tensor:
    """Interpolates from the bands' centres to bins, as spread_bands() does."""
    centres = [*range(16), *np.round(np.geomspace(16, FINE_BINS - 1, 28)), 160, 164, 169, 175]
    rows = [np.interp(np.arange(BINS), centres, row) for row in np.eye(BANDS)]
    return torch.tensor(np.array(rows), dtype=torch.float32)


def through(layer: nn.Linear, x: Tensor) -> Tensor:
    return functional.linear(x, layer.weight.to(x.dtype), layer.bias.to(x.dtype))


class Suppressor(nn.Module):
    def __init__(self, library: Library) -> None:
        super().__init__()
        self.encoder = nn.Linear(FEATURES, ENCODED)
        self.lstm = nn.LSTM(ENCODED, STATE)
        self.decoder = nn.Linear(STATE, DECODED)
        self.bands = BandLayers(library)
        self.spread = band_spread()
        with torch.no_grad():
            # Some of the state starts with a long memory.
            self.lstm.bias_hh_l0[STATE : 2 * STATE] = torch.linspace(-1, 4, STATE)
            self.lstm.bias_hh_l0[:STATE] = -torch.linspace(-1, 4, STATE) / 2

    def remember(
        self, encoded: Tensor, output: Tensor, cells: Tensor
    ) -> tuple[Tensor, Tensor, Tensor]:
        """The LSTM, in the type of `encoded`. Its cells stay float32, since some move slowly."""
        weights = [weight.to(encoded.dtype) for weight in self.lstm.parameters()]
        return torch.lstm(encoded, (output, cells), weights, True, 1, 0, True, False, False)

    def forward(
        self,
        features: Tensor,
        state: State,
        prepared: Callable[[Tensor], Tensor] = torch.Tensor.float,
    ) -> tuple[Tensor, Tensor, State]:
        """From hops by calls by FEATURES: both gains' cube roots, the voice's logit, the state.

        Each dense layer's input is `prepared` first, which also sets the type of its products.
        """
        inputs = features[..., :FEATURES].float()
        encoded = through(self.encoder, prepared(inputs)).relu()
        outputs, output, cells = self.remember(
            prepared(encoded), prepared(state.output), state.cells
        )
        decoded = through(self.decoder, prepared(outputs)).float()
        logits, bands = self.bands(inputs, decoded, state.bands[0])

        roots = ROOT_OVERSHOOT * logits.permute(2, 0, 1, 3).contiguous().sigmoid()
        # Past 1 a root is cut off, but a gradient still leads back from there.
        roots = roots - (roots - 1).clamp(min=0).detach()
        voice = decoded[..., CONTEXT_PER_BAND * BANDS]
        return roots @ self.spread, voice, State(output.float(), cells, bands[None])

    def dense_layers(self) -> list[tuple[Tensor, Tensor]]:
        return [
            (self.encoder.weight, self.encoder.bias),
            (self.lstm.weight_ih_l0, self.lstm.bias_ih_l0),
            (self.lstm.weight_hh_l0, self.lstm.bias_hh_l0),
            (self.decoder.weight, self.decoder.bias),
        ]
