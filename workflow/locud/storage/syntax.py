"""What a Python file does and imports, whatever its comments, docstrings and layout."""

import ast
import hashlib
import json
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from locud.storage.files import cache_folder, write_text

NOT_MEANING = {"ctx", "kind", "type_comment", "type_ignores"}
FIELD = ast.Name("field")


class Outline(NamedTuple):
    digest: str
    imports: list[str]  # `from a import b` gives a and a.b. Relative ones keep their dots.


def outline(text: bytes, bare: bool = False) -> Outline:
    """`bare` also leaves out annotations and messages, which a user's code might act on.

    Parsing a job's code would add a fifth to its start, so outlines are kept on disk.
    """
    name = hashlib.sha256(own_text() + bytes([bare]) + text).hexdigest()[:32]
    kept = cache_folder() / "outlines" / f"{name}.json"
    with suppress(OSError, TypeError, ValueError):
        return Outline(**json.loads(kept.read_bytes()))
    made = parse(text, bare)
    with suppress(OSError):
        write_text(kept, json.dumps(made._asdict()))
    return made


@cache
def own_text() -> bytes:
    return Path(__file__).read_bytes()


def parse(text: bytes, bare: bool = False) -> Outline:
    try:
        tree = ast.parse(text)
    except (SyntaxError, ValueError):  # The job that runs it will show the line.
        return Outline(hashlib.sha256(text).hexdigest(), [])
    if bare:
        tree = Bare().visit(tree)
    return Outline(hashlib.sha256(spell(tree).encode()).hexdigest(), sorted(imports_in(tree)))


class Bare(ast.NodeTransformer):
    """Removes what only a type checker or a reader of messages sees."""

    def visit(self, node: ast.AST) -> Any:
        match node:
            case ast.If(test=ast.Name(id="TYPE_CHECKING"), orelse=[]):
                return None
            case ast.ImportFrom(module="typing" | "collections.abc"):
                return None
            case ast.arg():
                node.annotation = None
            case ast.FunctionDef():
                node.returns = None
            case ast.ClassDef():  # An annotation there makes a field, whatever its type.
                for field in node.body:
                    if isinstance(field, ast.AnnAssign) and not is_special(field.annotation):
                        field.annotation = FIELD
            case ast.AnnAssign(annotation=hint) if hint is not FIELD and not is_special(hint):
                return node.value and self.visit(ast.Assign([node.target], node.value))
            case (
                ast.Raise(exc=ast.Call() as call)
                | ast.Expr(value=ast.Call(func=ast.Name(id="print" | "warn")) as call)
            ):
                call.args = []
        return self.generic_visit(node)


def is_special(annotation: ast.expr) -> bool:
    return any(word in ast.unparse(annotation) for word in ("ClassVar", "InitVar", "KW_ONLY"))


def spell(node: Any) -> str:
    """Like `ast.dump`, but without the empty fields, which differ between versions of Python."""
    if isinstance(node, list):
        return f"[{','.join(map(spell, node))}]"
    if not isinstance(node, ast.AST):
        return ascii(node)
    fields = []
    for name, value in sorted(ast.iter_fields(node)):
        if isinstance(value, list):
            value = [part for part in value if not is_idle(part, node)]
        if name not in NOT_MEANING and value is not None and value != []:
            fields.append(f"{name}={spell(value)}")
    return f"{type(node).__name__}({','.join(fields)})"


def is_idle(node: Any, parent: ast.AST) -> bool:
    """A docstring, or the empty text that some versions of Python put in an f-string."""
    match node:
        case ast.Expr(value=ast.Constant(value=str())):
            return True
        case ast.Constant(value=""):
            return isinstance(parent, ast.JoinedStr)
    return False


def imports_in(tree: ast.AST) -> set[str]:
    names = set()
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            names |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            parent = "." * node.level + (node.module or "")
            dot = "." if node.module else ""
            names |= {parent, *(f"{parent}{dot}{alias.name}" for alias in node.names)}
    return names
