"""Compiled work on many small symmetric matrices, where a LAPACK call each would be too slow."""

import math

import numpy as np

from locud.kernels.cache import inlined, inner, kernel
from locud.kernels.ridge import Pools
from locud.kernels.simd import DOUBLES, aligned_zeros, load, padded, splat, store

BLOCK = 4


def invert_all(grams: np.ndarray, scales: np.ndarray, out: np.ndarray) -> np.ndarray:
    """out = (I + R G R)^-1 for each G, with R = diag(its row of scales). Returns ln |I + R G R|."""
    dim, logs = scales.shape[1], np.empty(len(scales))
    scratch = aligned_zeros((padded(dim, BLOCK), padded(dim)))
    scratch[:] = np.eye(*scratch.shape)
    invert_each(grams, np.ascontiguousarray(scales), out, logs, scratch, np.ones(padded(dim)))
    return logs


def inverses(matrices: np.ndarray) -> np.ndarray:
    """Of positive definite matrices whose entries are not far below 1."""
    out = np.empty(matrices.shape)
    invert_all(matrices - np.eye(matrices.shape[1]), np.ones(matrices.shape[:2]), out)
    return out


@inlined
def pivot_within(matrix: np.ndarray, first: int, step: int) -> float:
    """One Gauss-Jordan step, on the rows of the block that starts at `first` alone."""
    lead = matrix[step]
    pivot = lead[step]
    for at in range(0, len(lead), DOUBLES):
        store(lead, at, load(lead, at) * splat(1 / pivot))
    for row in range(first, first + BLOCK):
        if row != step:
            line = matrix[row]
            factor = line[step]
            for at in range(0, len(lead), DOUBLES):
                store(line, at, load(line, at) - splat(factor) * load(lead, at))
            line[step] = -factor / pivot
    lead[step] = 1 / pivot
    return pivot


@inner
def invert(matrix: np.ndarray, mask: np.ndarray) -> float:
    """Gauss-Jordan in place, without pivoting, as the matrix is positive definite.

    Shortcut, blocks: four steps share one pass over the other rows. `mask` is all ones.
    """
    log_determinant = 0.0
    for first in range(0, len(matrix), BLOCK):
        for step in range(first, first + BLOCK):
            log_determinant += math.log(pivot_within(matrix, first, step))
            mask[step] = 0.0
        block = matrix[first], matrix[first + 1], matrix[first + 2], matrix[first + 3]
        for row in range(len(matrix)):
            if not first <= row < first + BLOCK:
                line = matrix[row]
                a, b = splat(line[first]), splat(line[first + 1])
                c, d = splat(line[first + 2]), splat(line[first + 3])
                for at in range(0, len(line), DOUBLES):
                    upper = a * load(block[0], at) + b * load(block[1], at)
                    lower = c * load(block[2], at) + d * load(block[3], at)
                    store(line, at, load(line, at) * load(mask, at) - (upper + lower))
        for step in range(first, first + BLOCK):
            mask[step] = 1.0
    return log_determinant


@kernel
def invert_each(
    grams: np.ndarray,
    scales: np.ndarray,
    out: np.ndarray,
    logs: np.ndarray,
    scratch: np.ndarray,
    mask: np.ndarray,
) -> None:
    count, dim = scales.shape
    whole = dim - dim % DOUBLES
    for index in range(count):
        scale = scales[index]
        for row in range(dim):
            line, source, weight = scratch[row], grams[index, row], scale[row]
            for at in range(0, whole, DOUBLES):
                store(line, at, splat(weight) * load(source, at) * load(scale, at))
            for at in range(whole, dim):
                line[at] = weight * source[at] * scale[at]
            line[row] += 1.0
        logs[index] = invert(scratch, mask)
        for row in range(dim):
            line, target = scratch[row], out[index, row]
            for at in range(0, whole, DOUBLES):
                store(target, at, load(line, at))
            for at in range(whole, dim):
                target[at] = line[at]


@kernel
def add_inverses(pools: Pools, users: np.ndarray, matrices: np.ndarray, scales: np.ndarray) -> None:
    """M^-1 += R A R in these users' pools, in the ridge core's packed layout."""
    dim = scales.shape[1]
    for index in range(len(users)):
        inverse, scale, at = pools.inverse[users[index]], scales[index], 0
        for first in range(0, dim, DOUBLES):
            for row in range(first, dim):
                line = matrices[index, row]
                weight = scale[row] / 2 if row < first + DOUBLES else scale[row]
                if first + DOUBLES <= dim:
                    added = splat(weight) * load(line, first) * load(scale, first)
                    store(inverse, at, load(inverse, at) + added)
                else:
                    for column in range(first, dim):
                        inverse[at + column - first] += weight * line[column] * scale[column]
                at += DOUBLES
            at += (pools.rows - dim) * DOUBLES
