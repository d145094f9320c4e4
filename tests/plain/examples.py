"""The paper's algorithms as examples/ has them. That folder is on no path."""

from importlib import import_module
from pathlib import Path

from locud.plugins.aliases import alias

EXAMPLES = Path(__file__).parents[2] / "examples"
robust_club = import_module(alias(EXAMPLES / "robust_club.py"))
