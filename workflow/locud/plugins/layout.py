"""Where a plug-in's file stands: in which package, and which folders it may import from."""

from pathlib import Path

from locud.storage.syntax import outline


def package_root(file: Path) -> Path:
    """The folder that holds the file's top package, or the file itself if it is in none."""
    dots = [len(name) - len(name.lstrip(".")) for name in outline(file.read_bytes()).imports]
    folders, depth = file.parents, max(dots, default=0)
    # A relative import shows that there is a package, even with no __init__.py to mark its top.
    if Path.cwd() in folders and not all(map(is_package, folders[:depth])):
        depth = max(depth, folders.index(Path.cwd()))
    while depth < len(folders) and is_package(folders[depth]):
        depth += 1
    return folders[min(depth, len(folders) - 1)]


def is_package(folder: Path) -> bool:
    return (folder / "__init__.py").is_file()


def import_folders(file: Path) -> list[Path]:
    """What Python would offer the file as a script, or as a module of the working folder."""
    return list(dict.fromkeys([file.parent, package_root(file), Path.cwd()]))


def packages_above(file: Path) -> list[Path]:
    """The `__init__.py` files that run before it."""
    inside = file.parents[: file.parents.index(package_root(file))]
    return [folder / "__init__.py" for folder in inside if is_package(folder)]
