"""Packed matrices against NumPy's whole ones, on both sides of every lane boundary."""

import numpy as np
import pytest

from locud.kernels.cache import jit
from locud.kernels.packed_symmetric import invert, multiply, pack, quadratic_form, unpack
from locud.kernels.simd import padded


@jit
def exercise(half, x, rows, out, row_sums, column):
    multiply(half, x[0], rows, out, row_sums)
    form = quadratic_form(half, x[3], rows)
    invert(half, rows, column)
    return form


@pytest.mark.parametrize("dim", [1, 2, 7, 8, 9, 16, 17, 50])
def test_products_forms_and_the_inverse(dim):
    random, width = np.random.default_rng(5000), padded(dim)
    factor, vectors = random.standard_normal((dim, dim)), random.standard_normal((4, dim))
    matrix = factor @ factor.T + np.eye(dim)
    half, x, out = pack(matrix), np.pad(vectors, [(0, 0), (0, width - dim)]), np.empty(width)
    form = exercise(half, x, padded(dim, 2), out, np.zeros(8 * width), np.empty(width))
    np.testing.assert_allclose(out[:dim], matrix @ vectors[0], atol=1e-11)
    np.testing.assert_allclose(form, vectors[3] @ matrix @ vectors[3])
    np.testing.assert_allclose(unpack(half, dim), np.linalg.inv(matrix), atol=1e-12)
