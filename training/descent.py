"""Trains a small network by stochastic gradient descent (AdamW), from a seed."""

from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from heliofit.solar.world.weights import CENTRE, UNIT

Singles = NDArray[np.float32]
Batches = Callable[[np.random.Generator, int], tuple[Singles, Singles, Singles]]
"""Draws so many rows: their features, their H/H0 and their weights."""

_BATCH, _BATCHES_A_DRAW = 512, 32
_RATE = 6e-3
_HUBER = 1.25  # in `UNIT`s; a larger error is more likely a fault than weather
_SCATTER_WEIGHT = 0.05


def _gradients(layers: list[Singles], x: Singles, y: Singles, weight: Singles) -> list[Singles]:
    """Of the Huber loss of the first output, and the Laplace likelihood of the second."""
    inputs = [x]
    for matrix, bias in zip(layers[:-2:2], layers[1:-2:2], strict=True):
        inputs.append(np.maximum(inputs[-1] @ matrix + bias, 0))
    out = inputs[-1] @ layers[-2] + layers[-1]
    error = out[:, 0] - (y - CENTRE) / UNIT
    slope = np.empty_like(out)
    slope[:, 0] = np.clip(error, -_HUBER, _HUBER) * weight
    slope[:, 1] = _SCATTER_WEIGHT * np.maximum(1 - np.abs(error) * np.exp(-out[:, 1]), -8)
    slope /= len(x)
    gradients: list[Singles] = []
    for depth in reversed(range(len(inputs))):
        gradients[:0] = [inputs[depth].T @ slope, slope.sum(axis=0)]
        if depth:
            slope = (slope @ layers[2 * depth].T) * (inputs[depth] > 0)
    return gradients


def train(
    draw: Batches, sizes: Sequence[int], steps: int, decay: float, seed: int
) -> list[Singles]:
    """Matrices and biases in turn, for layers of these sizes, the features' first.

    The outputs are H/H0, and the logarithm of its mean absolute error.
    """
    rng = np.random.default_rng(seed)
    shapes = [shape for pair in pairwise([*sizes, 2]) for shape in (pair, pair[1:])]
    ends = np.cumsum([np.prod(shape) for shape in shapes])
    flat, decays, mean, square = np.zeros((4, ends[-1]), np.float32)
    layers = [part.reshape(s) for part, s in zip(np.split(flat, ends[:-1]), shapes, strict=True)]
    for matrix, own in zip(layers[::2], np.split(decays, ends[:-1])[::2], strict=True):
        matrix[:], own[:] = rng.normal(0, len(matrix) ** -0.5, matrix.shape), decay
    for step in range(steps):
        if not (start := step % _BATCHES_A_DRAW * _BATCH):
            drawn = draw(rng, _BATCH * _BATCHES_A_DRAW)
        parts = _gradients(layers, *(column[start : start + _BATCH] for column in drawn))
        gradient = np.concatenate([part.ravel() for part in parts])
        mean += 0.1 * (gradient - mean)
        square += 0.01 * (gradient * gradient - square)
        rate = _RATE * min((step + 1) / 200, 1 - step / steps)
        flat -= rate * (mean / (np.sqrt(square) + 1e-8) + decays * flat)
        flat[np.abs(flat) < 1e-12] = 0  # denormal numbers are slow
        mean[np.abs(mean) < 1e-20] = 0
    return layers
