"""Writes the weights for embed_weights.py, and a probe of their output beside them."""

import struct
from pathlib import Path

import torch
from examples import FEATURES
from model import GAIN_OVERSHOOT, State, Suppressor, gain_logits
from torch import Tensor

PROBE_HOPS = 20
# These follow lib/src/suppress/dense.hpp.
TILES_PER_SUM = 4
MOST_WEIGHT_SUM = 258


def rounded(x: Tensor) -> Tensor:
    """To 7 bits, as quantise() does."""
    step = (x.max() - x.min() + 1e-6) / 127
    return x.min() + step * ((x - x.min()) / step).round()


def weight_steps(weight: Tensor) -> Tensor:
    """For each output, about the least step at which its weights and their sums fit."""
    by_sum = weight.unflatten(1, (-1, TILES_PER_SUM, 2, 2))
    sums = torch.stack([(sign * by_sum).relu().sum((2, 4)) for sign in (1, -1)]).amax((0, 2, 3))
    # Rounding may add a half to each weight of a sum.
    room = MOST_WEIGHT_SUM - TILES_PER_SUM
    return torch.maximum(weight.abs().amax(1) / 127, sums / room).clamp(min=1e-11)


@torch.no_grad()
def export(trained: Suppressor, path: Path) -> None:
    model = Suppressor()
    model.load_state_dict(trained.state_dict())
    arrays = []
    for weight, bias in model.dense_layers():
        scales = weight_steps(weight)
        steps = (weight / scales[:, None]).round()
        weight.copy_(steps * scales[:, None])
        arrays += [steps.T.to(torch.int8), scales, bias]
    for layer in model.band_layers():
        arrays += [layer.weight, layer.bias]
    with path.open("wb") as file:
        for array in arrays:
            kind = "b" if array.dtype == torch.int8 else "f"
            values = array.flatten().tolist()
            file.write(struct.pack(f"<cI{len(values)}{kind}", kind.encode(), len(values), *values))

    # The library's tests give its network the same input.
    steps = torch.arange(PROBE_HOPS * FEATURES, dtype=torch.float64)
    features = (0.5 * torch.sin(0.37 * steps)).float().view(PROBE_HOPS, 1, FEATURES)
    for dense in (model.encoder, model.decoder):
        dense.register_forward_pre_hook(lambda _, given: rounded(given[0]))
    model.lstm.register_forward_pre_hook(
        lambda _, given: (rounded(given[0]), (rounded(given[1][0]), given[1][1]))
    )
    state = State.zeros(1)
    for hop in features.split(1):
        spread, voice, state = model(hop, state)
    logits = torch.stack(gain_logits(spread, features[-1:]))
    gains = (GAIN_OVERSHOOT * logits[:, -1].sigmoid()).clamp(max=1)
    probe = [*gains.flatten().tolist(), voice[-1].sigmoid().item()]
    path.with_suffix(".probe").write_text("".join(f"{value:.6e}\n" for value in probe))
