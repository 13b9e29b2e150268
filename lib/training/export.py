"""Writes the weights for embed_weights.py, and a probe of their output beside them."""

import struct
from pathlib import Path

import torch
from examples import FEATURES
from model import State, Suppressor
from tiles import TILES_PER_SUM, inputs_of, strongest_tiles
from torch import Tensor

PROBE_HOPS = 20
# This follows lib/src/suppress/dense.hpp.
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
    model = Suppressor(trained.bands.library)
    model.load_state_dict(trained.state_dict())
    arrays = []
    for weight, bias in model.dense_layers():
        tiles = strongest_tiles(weight)
        kept = weight.gather(1, inputs_of(tiles))
        scales = weight_steps(kept)
        steps = (kept / scales[:, None]).round()
        weight.zero_().scatter_(1, inputs_of(tiles), steps * scales[:, None])
        arrays += [steps.to(torch.int8), tiles.to(torch.uint8), scales, bias]
    arrays += model.bands.parameters()
    with path.open("wb") as file:
        for array in arrays:
            kind = {torch.int8: "b", torch.uint8: "B", torch.float32: "f"}[array.dtype]
            values = array.flatten().tolist()
            file.write(struct.pack(f"<cI{len(values)}{kind}", kind.encode(), len(values), *values))

    # The library's tests give its network the same input.
    steps = torch.arange(PROBE_HOPS * FEATURES, dtype=torch.float64)
    features = (0.5 * torch.sin(0.37 * steps)).float().view(PROBE_HOPS, 1, FEATURES)
    state = State.zeros(1)
    for hop in features.split(1):
        roots, voice, state = model(hop, state, rounded)
    probe = [*(roots**3).flatten().tolist(), voice.sigmoid().item()]
    path.with_suffix(".probe").write_text("".join(f"{value:.6e}\n" for value in probe))
