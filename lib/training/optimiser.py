"""The network's first weights, and how a gradient moves them."""

import numpy as np
from native import Layer, Library, Role, aligned_zeros
from numpy.random import Generator
from sources import Signal

RATE = 0.006
WEIGHT_DECAY = 0.02
MOMENTUM = 0.95
ADAM_BETAS = (0.9, 0.98)
# Over the root of a layer's inputs. What is added to the channels starts small.
FIRST_SIZES = {Role.PLAIN: 0.7, Role.RECTIFIED: 1.0, Role.ADDED: 0.3, Role.GATES: 1.0}


def first_weights(library: Library, rng: Generator) -> Signal:
    weights = aligned_zeros(library.weight_count)
    for layer in library.layers:
        matrix = layer.matrix(weights)
        noise = rng.standard_normal(matrix.shape)
        if layer.role == Role.MIXING:
            # The channels start by looking at neighbourhoods of every width.
            apart = np.abs(np.subtract.outer(*[np.arange(layer.outputs)] * 2))
            widths = np.geomspace(0.7, 30, layer.inputs // layer.outputs)[:, None, None]
            near = np.exp(-apart / widths)
            matrix[:] = (near / near.sum(1, keepdims=True)).reshape(matrix.shape) + 0.05 * noise
        else:
            matrix[:] = FIRST_SIZES[Role(layer.role)] / layer.inputs**0.5 * noise
        if layer.role == Role.GATES:
            # Some of the units start with a long memory.
            inputs, forgets, *_ = np.split(layer.biases(weights), 4)
            forgets[:] = np.geomspace(1, 8, len(forgets))[:, None] - 1
            inputs[:] = -forgets / 4
    return weights


def orthogonalised(matrix: Signal) -> Signal:
    """Brings all singular values near 1, by five Newton-Schulz steps."""
    tall = matrix.shape[0] > matrix.shape[1]
    x = matrix.T if tall else matrix
    x = x / (np.linalg.norm(x) + 1e-12)
    for _ in range(5):
        gram = x @ x.T
        x = 3.4445 * x + (2.0315 * gram @ gram - 4.775 * gram) @ x
    return x.T if tall else x


class Optimiser:
    """Muon (Jordan et al. 2024) for the matrices, and Adam for the rest."""

    def __init__(self, library: Library) -> None:
        self.matrices: list[Layer] = [
            x for x in library.layers if x.role != Role.MIXING and x.outputs > 2
        ]
        self.momentum, self.mean, self.mean_square = np.zeros((3, library.weight_count), np.float32)

    def step(self, weights: Signal, gradient: Signal, share_of_rate: float) -> None:
        self.mean += (1 - ADAM_BETAS[0]) * (gradient - self.mean)
        self.mean_square += (1 - ADAM_BETAS[1]) * (gradient**2 - self.mean_square)
        step = RATE * self.mean / (np.sqrt(self.mean_square) + 1e-12)
        self.momentum = MOMENTUM * self.momentum + gradient
        ahead = gradient + MOMENTUM * self.momentum
        for layer in self.matrices:
            # The scale makes a step about as large as Adam's at the same rate.
            size = 0.2 * max(layer.inputs, layer.outputs) ** 0.5
            layer.matrix(step)[:] = RATE * size * orthogonalised(layer.matrix(ahead))
        weights -= share_of_rate * (step + RATE * WEIGHT_DECAY * weights)
