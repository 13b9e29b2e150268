"""The tiles in which lib/src/suppress/dense.hpp holds a layer's weights. It keeps only some."""

import torch
from torch import Tensor

# These follow dense.hpp.
TILE_OUTPUTS = 32
TILE_INPUTS = 4
TILES_PER_SUM = 4
KEPT_TILES_PERCENT = 60


def strongest_tiles(weight: Tensor, progress: float = 1) -> Tensor:
    """The places of the tiles that each row keeps. At a `progress` of 0 these are all.

    They go quickly at first and slowly in the end, as in Zhu and Gupta (2017), equation 1.
    """
    tiles = weight.unflatten(1, (-1, TILE_INPUTS)).unflatten(0, (-1, TILE_OUTPUTS))
    whole = tiles.shape[2]
    last = (whole * KEPT_TILES_PERCENT // 100 + TILES_PER_SUM // 2) // TILES_PER_SUM * TILES_PER_SUM
    count = round(last + (whole - last) * (1 - progress) ** 3)
    return tiles.square().sum((1, 3)).topk(count).indices.sort().values


def inputs_of(tiles: Tensor) -> Tensor:
    """For each output, the inputs that these tiles weigh."""
    inputs = TILE_INPUTS * tiles[..., None] + torch.arange(TILE_INPUTS)
    return inputs.flatten(1).repeat_interleave(TILE_OUTPUTS, 0)


def kept_mask(weight: Tensor, progress: float) -> Tensor:
    return torch.zeros_like(weight).scatter(1, inputs_of(strongest_tiles(weight, progress)), 1)
