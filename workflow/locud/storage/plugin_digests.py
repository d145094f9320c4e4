"""Digests of a user's own code, which name the results that it takes part in."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from locud.errors import LocudError
from locud.storage.digests import PACKAGE, digest_of, is_ours, source_digest, versions
from locud.storage.syntax import Outline, outline


def plug_in(own: dict[str, Any]) -> dict[str, Any]:
    named = {"file": own["file"], "class": own["class"], "options": own.get("options", {})}
    return named | {"code": plugin_digest(Path(own["file"]))}


def plugin_digest(path: Path) -> str:
    """Of a user's file, wherever it lies, and the files beside it that it imports."""
    path = path.resolve()
    outlines: dict[Path, Outline] = {}
    elsewhere: set[str] = set()
    waiting = [path]
    while waiting:
        if (file := waiting.pop()) in outlines:
            continue
        try:
            outlines[file] = outline(file.read_bytes())
        except OSError as error:
            raise LocudError(f"Cannot read {file}: {error.strerror}.") from None
        for name in outlines[file].imports:
            beside = list(files_behind(name, file, path.parent))
            waiting += beside
            if not beside:
                elsewhere.add(name)
    code = sorted(
        (os.path.relpath(file, path.parent), one.digest) for file, one in outlines.items()
    )
    return digest_of([code, versions(elsewhere), source_digest(*borrowed(elsewhere))])


def files_behind(name: str, importer: Path, root: Path) -> Iterator[Path]:
    """The files under `root` that run when `importer` imports the name."""
    dots = len(name) - len(name.lstrip("."))
    folder = importer.parents[min(dots, len(importer.parents)) - 1] if dots else root
    for part in filter(None, name.split(".")):
        yield from filter(Path.is_file, [folder / f"{part}.py", folder / part / "__init__.py"])
        folder /= part


def borrowed(imports: set[str]) -> list[str]:
    """Our modules that a plug-in may run. Through `locud` itself, any policy or detector."""
    modules = set(filter(is_ours, imports))
    if "locud" in imports:
        for file in [*PACKAGE.glob("policies/**/*.py"), *PACKAGE.glob("detectors/*.py")]:
            modules.add(".".join(file.relative_to(PACKAGE.parent).with_suffix("").parts))
    return sorted(modules)
