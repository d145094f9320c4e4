"""Independent random streams from one seed, so that changing one draw never shifts another."""

import zlib

import numpy as np

from locud.errors import whole_number

# These purposes go by their place in this list, and any other by its name. Add none.
NUMBERED = (
    *("items", "preferences", "corrupted", "k-means", "rounds", "attack"),
    *("feedback", "noise-spread", "misspecification", "served", "replay"),
)


def generator(seed: int, purpose: str) -> np.random.Generator:
    number = NUMBERED.index(purpose) if purpose in NUMBERED else zlib.crc32(purpose.encode())
    return np.random.default_rng([number, whole_number("seed", seed, 0)])
