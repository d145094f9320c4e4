"""Eigenvalues, a matrix per lane, against LAPACK's."""

import numpy as np
import pytest

from locud.kernels.packed_symmetric import pack
from locud.kernels.spectra import largest_eigenvalues


def awkward_matrices(dim):
    """Repeated eigenvalues, rows of zeros, and scales far apart, side by side in the lanes."""
    random, eye = np.random.default_rng(5000), np.eye(dim)
    matrices = [eye, np.diag(1 + random.random(dim)), eye + 1, 1e-30 * (eye + 1), 1e30 * (eye + 1)]
    for samples in (1, dim // 2, dim, 20 * dim):
        x = random.standard_normal((samples, dim))
        matrices += [np.linalg.inv(ridge * eye + x.T @ x) for ridge in (1e-4, 30)]
    return np.array([(one + one.T) / 2 for one in matrices])


@pytest.mark.parametrize("dim", [1, 2, 3, 7, 8, 9, 17, 50])
def test_largest_eigenvalues(dim):
    matrices = awkward_matrices(dim)
    halves, expected = np.array([pack(one) for one in matrices]), np.linalg.eigvalsh(matrices)
    for which in (np.arange(len(halves)), np.array([7, 2]), np.arange(0)):
        found = largest_eigenvalues(halves, which, dim)
        np.testing.assert_allclose(found, expected[which, -1], rtol=1e-11)
