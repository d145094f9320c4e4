"""Module names that spell out a path, as in `locud.plugins.aliases._2fhome_2fmine_2epy`.

They clash with nothing, and a process that a plug-in starts can import them, as joblib and
multiprocessing require: it imports this module on the way, which sets up the finder.
"""

import os
import re
import sys
from importlib.machinery import ModuleSpec
from importlib.util import spec_from_file_location
from pathlib import Path
from typing import Any

__path__: list[str] = []  # Python looks for submodules only in a package.


def alias(path: Path) -> str:
    """Of a file, or of a folder, whose contents are then submodules."""
    spelt = re.sub(rb"[^A-Za-z0-9]", lambda found: b"_%02x" % ord(found[0]), os.fsencode(path))
    return f"{__name__}.{spelt.decode()}"


class Finder:
    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        parent, _, spelt = name.rpartition(".")
        if parent != __name__:
            return None
        meant = re.sub(rb"_(..)", lambda found: bytes([int(found[1], 16)]), spelt.encode())
        if not (place := Path(os.fsdecode(meant))).is_dir():
            return spec_from_file_location(name, place)
        folder = ModuleSpec(name, None, is_package=True)
        folder.submodule_search_locations = [str(place)]
        return folder


sys.meta_path.append(Finder())
