"""Muon (Jordan et al. 2024): momentum whose every direction is given the same size.

PyTorch's own works in bfloat16, which is very slow on a CPU without it.
"""

import torch
from torch import Tensor

MOMENTUM = 0.95


def orthogonalised(matrix: Tensor) -> Tensor:
    """Brings all singular values near 1, by five Newton-Schulz steps."""
    tall = matrix.shape[0] > matrix.shape[1]
    x = matrix.T if tall else matrix
    x = x / (x.norm() + 1e-12)
    for _ in range(5):
        gram = x @ x.T
        x = 3.4445 * x + (-4.775 * gram + 2.0315 * gram @ gram) @ x
    return x.T if tall else x


class Muon(torch.optim.Optimizer):
    def __init__(self, matrices: list[Tensor], rate: float, weight_decay: float) -> None:
        super().__init__(matrices, {"lr": rate, "weight_decay": weight_decay})

    @torch.no_grad()
    def step(self) -> None:
        (group,) = self.param_groups
        for matrix in group["params"]:
            momentum = self.state[matrix].setdefault("momentum", torch.zeros_like(matrix))
            momentum.mul_(MOMENTUM).add_(matrix.grad)
            direction = orthogonalised(matrix.grad + MOMENTUM * momentum)
            # The scale makes a step about as large as Adam's at the same rate.
            step = 0.2 * max(matrix.shape) ** 0.5 * direction + group["weight_decay"] * matrix
            matrix.sub_(group["lr"] * step)
