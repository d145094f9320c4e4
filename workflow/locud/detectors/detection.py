"""What a detector returns."""

from dataclasses import dataclass, field

import numpy as np


@dataclass(frozen=True, eq=False)
class Detection:
    """Per user: a score (higher is more suspect), a flag, and what the score was made from."""

    scores: np.ndarray
    flags: np.ndarray
    evidence: dict[str, np.ndarray] = field(default_factory=dict)
