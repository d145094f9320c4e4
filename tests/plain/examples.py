"""The files of examples/, which are on no path."""

from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path


def example(name):
    spec = spec_from_file_location(name, Path(__file__).parents[2] / "examples" / f"{name}.py")
    module = module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


robust_club = example("robust_club")
