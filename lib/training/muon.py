"""Muon (Jordan et al. 2024): momentum whose every direction is given the same size.

PyTorch's own always works in bfloat16, and knows nothing of pruning.
"""

import torch
from precision import QUICK
from torch import Tensor

MOMENTUM = 0.95


def orthogonalised(matrix: Tensor) -> Tensor:
    """Brings all singular values near 1, by five Newton-Schulz steps."""
    tall = matrix.shape[0] > matrix.shape[1]
    x = matrix.T if tall else matrix
    x = (x / (x.norm() + 1e-12)).to(QUICK)
    for _ in range(5):
        gram = x @ x.T
        x = x.addmm(gram.addmm(gram, gram, beta=-4.775, alpha=2.0315), x, beta=3.4445)
    return (x.T if tall else x).float()


class Muon:
    """For one matrix, so that each can take its step on another thread."""

    def __init__(self, matrix: Tensor, weight_decay: float) -> None:
        self.matrix = matrix.detach()
        self.weight_decay = weight_decay
        self.momentum = torch.zeros_like(matrix)
        # 0 where a weight has been pruned.
        self.kept = torch.ones_like(matrix)

    def step(self, gradient: Tensor, rate: float) -> None:
        self.momentum.mul_(MOMENTUM).add_(gradient)
        direction = orthogonalised(self.kept * (gradient + MOMENTUM * self.momentum))
        # The scale makes a step about as large as Adam's at the same rate.
        step = 0.2 * max(self.matrix.shape) ** 0.5 * direction + self.weight_decay * self.matrix
        self.matrix.sub_(rate * step).mul_(self.kept)
