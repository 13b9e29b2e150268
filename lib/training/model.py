"""The suppressor's network. lib/src/suppress/network.cpp is its twin."""

from typing import Any, NamedTuple

import numpy as np
import torch
from examples import BANDS, BINS, FEATURES, FINE_BINS, PER_BAND
from torch import Tensor, nn

# These follow lib/src/suppress/weights.hpp.
ENCODED = 128
STATE = 160
CONTEXT_PER_BAND = 5
DECODED = CONTEXT_PER_BAND * BANDS + 16
BAND_STATE = 8
BAND_HIDDEN = 12
BAND_OUTPUTS = 2
ROOT_OVERSHOOT = 1.01


class State(NamedTuple):
    """Each has the calls as its second dimension."""

    output: Tensor
    cells: Tensor
    bands: Tensor

    @classmethod
    def zeros(cls, calls: int) -> "State":
        whole = torch.zeros(1, calls, STATE)
        return cls(whole, whole, torch.zeros(BAND_STATE, calls, BANDS))


def band_spread() -> Tensor:
    """Interpolates from the bands' centres to bins, as spread_bands() does."""
    centres = [*range(16), *np.round(np.geomspace(16, FINE_BINS - 1, 28)), 160, 164, 169, 175]
    rows = [np.interp(np.arange(BINS), centres, row) for row in np.eye(BANDS)]
    return torch.tensor(np.array(rows), dtype=torch.float32)


class Follow(torch.autograd.Function):
    """Moves a state towards each hop's aim, at that hop's rate. Hops are the second dimension.

    PyTorch's own gradient of such a loop takes several times as long.
    """

    @staticmethod
    def forward(context: Any, start: Tensor, aims: Tensor, rates: Tensor) -> Tensor:
        states, state = torch.empty_like(aims), start
        for aim, rate, out in zip(aims.unbind(1), rates.unbind(1), states.unbind(1), strict=True):
            state = torch.lerp(state, aim, rate, out=out)
        context.save_for_backward(start, aims, rates, states)
        return states

    @staticmethod
    def backward(context: Any, *gradients: Tensor) -> tuple[None, Tensor, Tensor]:
        start, aims, rates, states = context.saved_tensors
        total = gradients[0].clone()
        totals, kept = total.unbind(1), (1 - rates).unbind(1)
        for hop in range(len(totals) - 1, 0, -1):
            totals[hop - 1].addcmul_(totals[hop], kept[hop])
        moves = torch.empty_like(aims)
        torch.sub(aims[:, 0], start, out=moves[:, 0])
        torch.sub(aims[:, 1:], states[:, :-1], out=moves[:, 1:])
        return None, total * rates, moves.mul_(total)


class BandLayer(nn.Module):
    """From rows by hops by calls by bands, which makes it one large matrix product."""

    def __init__(self, inputs: int, outputs: int) -> None:
        super().__init__()
        self.weight = nn.Linear(inputs, outputs, bias=False).weight
        self.bias = nn.Parameter(torch.zeros(outputs, BANDS))

    def forward(self, *parts: Tensor) -> Tensor:
        weights = self.weight.split([len(part) for part in parts], 1)
        total = weights[0] @ parts[0].flatten(1)
        for weight, part in zip(weights[1:], parts[1:], strict=True):
            total = total.addmm_(weight, part.flatten(1))
        _, hops, calls, _ = parts[0].shape
        # Adding long runs is several times as quick as adding short ones.
        total = total.view(len(total), hops, -1) + self.bias.repeat(1, calls)[:, None]
        return total.unflatten(-1, (calls, BANDS))


def band_rows(x: Tensor) -> Tensor:
    return x.unflatten(-1, (-1, BANDS)).permute(2, 0, 1, 3).contiguous()


class Suppressor(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.encoder = nn.Linear(FEATURES, ENCODED)
        self.lstm = nn.LSTM(ENCODED, STATE)
        self.decoder = nn.Linear(STATE, DECODED)
        self.band_gates = BandLayer(PER_BAND + CONTEXT_PER_BAND, 2 * BAND_STATE)
        self.band_hidden = BandLayer(PER_BAND + CONTEXT_PER_BAND + BAND_STATE, BAND_HIDDEN)
        self.band_output = BandLayer(CONTEXT_PER_BAND + BAND_STATE + BAND_HIDDEN, BAND_OUTPUTS)
        self.spread = band_spread()
        with torch.no_grad():
            # Each gain starts as one context, and some of each state starts with a long memory.
            self.band_output.weight[0, 0] = self.band_output.weight[1, 1] = 2
            self.band_output.bias[:] = 1
            self.lstm.bias_hh_l0[STATE : 2 * STATE] = torch.linspace(-1, 4, STATE)
            self.lstm.bias_hh_l0[:STATE] = -torch.linspace(-1, 4, STATE) / 2
            self.band_gates.bias[:BAND_STATE] = torch.linspace(-4, 1, BAND_STATE)[:, None]

    def forward(self, features: Tensor, state: State) -> tuple[Tensor, Tensor, State]:
        """From hops by calls by FEATURES: both gains' cube roots, the voice's logit, the state."""
        inputs = features[..., :FEATURES].float()
        outputs, (output, cells) = self.lstm(self.encoder(inputs).relu(), state[:2])
        context, voice = self.decoder(outputs).split([CONTEXT_PER_BAND * BANDS, 16], -1)

        own, context = band_rows(inputs[..., : PER_BAND * BANDS]), band_rows(context)
        rates, aims = self.band_gates(own, context).split(BAND_STATE)
        bands = Follow.apply(state.bands, aims, rates.sigmoid())
        hidden = self.band_hidden(own, context, bands).relu_()
        roots = ROOT_OVERSHOOT * self.band_output(context, bands, hidden).sigmoid()
        # Past 1 a root is cut off, but a gradient still leads back from there.
        roots = roots - (roots - 1).clamp(min=0).detach()
        return roots @ self.spread, voice[..., 0], State(output, cells, bands[:, -1])

    def dense_layers(self) -> list[tuple[Tensor, Tensor]]:
        return [
            (self.encoder.weight, self.encoder.bias),
            (self.lstm.weight_ih_l0, self.lstm.bias_ih_l0),
            (self.lstm.weight_hh_l0, self.lstm.bias_hh_l0),
            (self.decoder.weight, self.decoder.bias),
        ]

    def band_layers(self) -> list[BandLayer]:
        return [self.band_gates, self.band_hidden, self.band_output]
