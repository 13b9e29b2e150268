"""The layers that all bands share. The library runs them, and band_gradient.cpp goes back."""

import ctypes
from typing import Any

import torch
from examples import BANDS, PER_BAND
from native import Library
from torch import Tensor, nn

# These follow lib/src/suppress/weights.hpp.
CONTEXT_PER_BAND = 5
BAND_STATE = 8
BAND_HIDDEN = 12
BAND_OUTPUTS = 2


class Batch(ctypes.Structure):
    """Batch, in bands.cpp."""

    _fields_ = (
        *((name, ctypes.c_void_p) for name in ("layers", "features", "decoded", "states")),
        *((name, ctypes.c_void_p) for name in ("logits", "by_logits", "by_decoded", "by_layers")),
        *((name, ctypes.c_size_t) for name in ("hops", "calls")),
    )


def run(library: Library, inputs: list[Tensor], gradients: list[Tensor]) -> tuple[Tensor, Tensor]:
    """Both lists are in Batch's order. Gives the logits and the last hop's states."""
    layers, features, decoded, first_states = (x.contiguous() for x in inputs)
    hops, calls, _ = features.shape
    states, logits = first_states.clone(), torch.empty(hops, calls, BAND_OUTPUTS, BANDS)
    arrays = (layers, features, decoded, states, logits, *gradients)
    library.run_bands(Batch(*(x.data_ptr() for x in arrays), hops=hops, calls=calls), len(layers))
    return logits, states


class Pass(torch.autograd.Function):
    """Going back, it runs forward again, which is quicker than fetching a stored pass."""

    @staticmethod
    def forward(context: Any, library: Library, *inputs: Tensor) -> tuple[Tensor, Tensor]:
        context.library = library
        context.save_for_backward(*inputs)
        logits, states = run(library, list(inputs), [])
        context.mark_non_differentiable(states)
        return logits, states

    @staticmethod
    def backward(context: Any, *gradients: Tensor) -> tuple[None, Tensor, None, Tensor, None]:
        layers, _, decoded, _ = inputs = list(context.saved_tensors)
        by_decoded, by_layers = torch.zeros(decoded.shape), torch.zeros(layers.shape)
        run(context.library, inputs, [gradients[0].contiguous(), by_decoded, by_layers])
        return None, by_layers, None, by_decoded, None


class BandLayer(nn.Module):
    def __init__(self, inputs: int, outputs: int) -> None:
        super().__init__()
        self.weight = nn.Linear(inputs, outputs, bias=False).weight
        self.bias = nn.Parameter(torch.zeros(outputs, BANDS))


class BandLayers(nn.Module):
    """Its parameters are in the order of BandLayers, in weights.hpp."""

    def __init__(self, library: Library) -> None:
        super().__init__()
        self.library = library
        self.gates = BandLayer(PER_BAND + CONTEXT_PER_BAND, 2 * BAND_STATE)
        self.hidden = BandLayer(PER_BAND + CONTEXT_PER_BAND + BAND_STATE, BAND_HIDDEN)
        self.output = BandLayer(CONTEXT_PER_BAND + BAND_STATE + BAND_HIDDEN, BAND_OUTPUTS)
        with torch.no_grad():
            # Each gain starts as one context, and some of each state starts with a long memory.
            self.output.weight[0, 0] = self.output.weight[1, 1] = 2
            self.output.bias[:] = 1
            self.gates.bias[:BAND_STATE] = torch.linspace(-4, 1, BAND_STATE)[:, None]

    def forward(self, features: Tensor, decoded: Tensor, states: Tensor) -> tuple[Tensor, Tensor]:
        """Gives the logits, as hops by calls by gains by bands, and the last hop's states."""
        layers = nn.utils.parameters_to_vector(self.parameters())
        return Pass.apply(self.library, layers, features, decoded, states)
