"""The largest eigenvalue of each of many positive definite matrices.

Shortcut, a matrix per lane: eight matrices go through the textbook's steps together, so every
instruction works on full registers, however short a row is. In a `stack`, row i of the lower
triangle starts at `start_of(i)`, and each entry has its eight lanes side by side.
"""

import numpy as np

from locud.kernels.cache import inlined, inner, kernel
from locud.kernels.packed_symmetric import index_of
from locud.kernels.simd import (
    DOUBLES,
    aligned_zeros,
    fused,
    load,
    not_above,
    padded,
    root,
    signed,
    splat,
    store,
)

HALVINGS = 40  # For twelve digits.
NUDGE = 1e-18  # Less than rounding error, but it gives a row of zeros a direction.


def largest_eigenvalues(matrices: np.ndarray, which: np.ndarray, dim: int) -> np.ndarray:
    """Of the matrices `matrices[which]`, which are packed."""
    found = np.empty(padded(len(which)))
    stack, scratch = aligned_zeros((DOUBLES * dim * (dim + 1) // 2,)), aligned_zeros((dim, DOUBLES))
    find_largest(matrices, np.resize(which, len(found)), dim, stack, scratch.ravel(), found)
    return found[: len(which)]


@kernel
def find_largest(
    matrices: np.ndarray,
    which: np.ndarray,
    dim: int,
    stack: np.ndarray,
    scratch: np.ndarray,
    found: np.ndarray,
) -> None:
    for first in range(0, len(which), DOUBLES):
        interleave(matrices, which[first : first + DOUBLES], dim, stack)
        for row in range(dim - 1, 1, -1):
            reflect(stack, row, scratch)
        bisect(stack, dim, found[first : first + DOUBLES])


@inlined
def start_of(row: int) -> int:
    return DOUBLES * (row * (row + 1) >> 1)


@inner
def interleave(matrices: np.ndarray, which: np.ndarray, dim: int, stack: np.ndarray) -> None:
    """A = L + L', where the two overlap only in the tiles on the diagonal."""
    rows = dim + dim % 2
    for first in range(0, dim, DOUBLES):
        for lane in range(DOUBLES):
            packed = matrices[which[lane]]
            for row in range(first, dim):
                source, target = packed[index_of(row, first, rows) :], stack[start_of(row) + lane :]
                for column in range(first, min(first + DOUBLES, row + 1)):
                    mirrored = packed[index_of(column, row, rows)] if row < first + DOUBLES else 0.0
                    target[DOUBLES * column] = source[column - first] + mirrored


@inner
def reflect(stack: np.ndarray, row: int, w: np.ndarray) -> None:
    """Householder's step: of the row's entries x, left of the diagonal, only the last is to stay.

    With v = x + |x| e and h = v.v / 2, the rows above become A - v w' - w v', where
    w = p - v (v.p) / 2h and p = A v / h. What stays is |x|; the rest of the row is not cleared.
    """
    v, end = stack[start_of(row) :], DOUBLES * row
    last = load(v, end - DOUBLES)
    last += signed(splat(NUDGE) * load(v, end), last)
    store(v, end - DOUBLES, last)
    squares = inner_products(v, v, end)
    length = signed(root(squares), last)
    store(v, end - DOUBLES, last + length)
    over_h = splat(1.0) / (squares + last * length)

    for above in range(row):
        line, diagonal = stack[start_of(above) :], DOUBLES * above
        own = load(v, diagonal)
        across = load(line, diagonal) * own
        for at in range(0, diagonal, DOUBLES):
            entry = load(line, at)
            across += entry * load(v, at)
            store(w, at, fused(entry, own, load(w, at)))
        store(w, diagonal, across)
    along = inner_products(v, w, end) * over_h * splat(0.5)
    for at in range(0, end, DOUBLES):
        store(w, at, (along * load(v, at) - load(w, at)) * over_h)  # This is -w.
    for above in range(row):
        line, diagonal = stack[start_of(above) :], DOUBLES * above
        own_v, own_w = load(v, diagonal), load(w, diagonal)
        for at in range(0, diagonal + DOUBLES, DOUBLES):
            store(line, at, fused(own_v, load(w, at), fused(own_w, load(v, at), load(line, at))))
    store(v, end - DOUBLES, length)


@inlined
def inner_products(left: np.ndarray, right: np.ndarray, end: int) -> float:
    products = splat(0.0)
    for at in range(0, end, DOUBLES):
        products += load(left, at) * load(right, at)
    return products


@inner
def bisect(stack: np.ndarray, dim: int, found: np.ndarray) -> None:
    """The largest eigenvalue of a tridiagonal T is from once to twice its largest entry.

    It is below s if all pivots of s I - T are positive.
    """
    for lane in range(DOUBLES):
        found[lane] = 0.0
        for row in range(dim):
            found[lane] = max(found[lane], stack[start_of(row) + DOUBLES * row + lane])
    low = step = load(found, 0)
    for _ in range(HALVINGS):
        step = step * splat(0.5)
        trial = low + step
        pivot = trial - load(stack, 0)
        too_low = not_above(pivot, splat(0.0))
        for row in range(1, dim):
            diagonal = start_of(row) + DOUBLES * row
            beside = load(stack, diagonal - DOUBLES)
            pivot = trial - load(stack, diagonal) - beside * beside / pivot
            too_low |= not_above(pivot, splat(0.0))
        for lane in range(DOUBLES):
            found[lane] = too_low >> lane & 1
        low += step * load(found, 0)
    store(found, 0, low)
