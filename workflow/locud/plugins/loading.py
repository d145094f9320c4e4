"""Import a plug-in's file, wherever it lies, under a name that other processes can import too."""

import sys
from importlib import invalidate_caches
from importlib.util import find_spec, module_from_spec, spec_from_file_location
from pathlib import Path
from types import ModuleType

from locud.errors import LocudError, unknown
from locud.plugins.aliases import alias
from locud.plugins.calls import call
from locud.plugins.layout import import_folders, package_root

FOLDERS: list[Path] = []  # Those that we have added to sys.path, the latest plug-in's first.


def load_module(file: Path) -> ModuleType:
    if file.suffix != ".py" or not file.is_file():
        raise LocudError(f"{file} is not a Python file.")
    file = file.resolve()
    import_from(import_folders(file))
    name = module_name(file)
    parent, _, last = name.rpartition(".")
    if parent:
        call(__import__, parent)
    if name in sys.modules and name != alias(file):  # Its package has imported it.
        return sys.modules[name]
    spec = spec_from_file_location(name, file)
    assert spec
    module = sys.modules[name] = module_from_spec(spec)
    try:
        # Python's bytecode cache misses an edit of the same size within one second.
        call(exec, call(compile, file.read_bytes(), str(file), "exec"), vars(module))
    except BaseException:
        sys.modules.pop(name, None)
        raise
    if parent:
        setattr(sys.modules[parent], last, module)
    return module


def module_name(file: Path) -> str:
    """In a package, its true name, so that relative and absolute imports give the same modules."""
    root = package_root(file)
    parts = file.relative_to(root).with_suffix("").parts
    if root == file.parent or "." in file.stem:
        return alias(file)
    if dotted := [at + 1 for at, part in enumerate(parts) if "." in part]:
        return ".".join([alias(root.joinpath(*parts[: dotted[-1]])), *parts[dotted[-1] :]])
    name = ".".join(parts).removesuffix(".__init__")
    known = sys.modules[parts[0]].__spec__ if parts[0] in sys.modules else find_spec(parts[0])
    places = (known and known.submodule_search_locations) or []
    is_free = root / parts[0] in [Path(place).resolve() for place in places]
    return name if is_free else f"{alias(root)}.{name}"


def import_from(folders: list[Path]) -> None:
    """Let a plug-in import the files around it, not those of the same name around another."""
    others = [other for other in FOLDERS if other not in folders]
    for top in {name.partition(".")[0] for name in sys.modules} if FOLDERS else ():
        mine = next(filter(None, (entry_in(folder, top) for folder in folders)), None)
        if mine and (loaded := place_of(top)) and loaded != mine and loaded.parent in FOLDERS:
            for name in [name for name in sys.modules if name.partition(".")[0] == top]:
                del sys.modules[name]
    sys.path[:] = [entry for entry in sys.path if Path(entry) not in FOLDERS]
    FOLDERS[:] = [folder for folder in [*folders, *others] if str(folder) not in sys.path]
    sys.path.extend(map(str, FOLDERS))
    invalidate_caches()


def entry_in(folder: Path, top: str) -> Path | None:
    return next(filter(Path.exists, [folder / f"{top}.py", folder / top]), None)


def place_of(top: str) -> Path | None:
    """The file or the folder of a module that is loaded."""
    module = sys.modules.get(top)
    place = next(iter(getattr(module, "__path__", ())), getattr(module, "__file__", None))
    return Path(place) if place else None


def class_in(module: ModuleType, name: str) -> type:
    classes = {key: value for key, value in vars(module).items() if isinstance(value, type)}
    if name not in classes:
        raise unknown(f"class in {module.__file__}", name, classes)
    return classes[name]
