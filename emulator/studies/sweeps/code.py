"""Digests of a user's strategy code, by which a sweep knows that a stored run is out of date."""

import ast
import hashlib
import site
import sys
import sysconfig
from collections.abc import Iterator
from contextlib import suppress
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import find_spec, resolve_name
from pathlib import Path
from types import ModuleType

from emulator.scenario.code.strategies import importing_from

_PRODUCT = {"clearing", "emulator", "participants", "traces"}


def digests_of(module: str, folder: Path | None) -> dict[str, str]:
    """A digest of `module` and of each module that it imports, at any depth, by the modules' names.

    Installed libraries are left out, except for the module's own package. Imports are found by reading the source, so
    those inside functions count, and no code is run.
    """
    digests: dict[str, str] = {}
    waiting = [module]
    seen = {""}
    with importing_from(folder):
        while waiting:
            name = waiting.pop()
            if name in seen or _package(name) in _PRODUCT:
                continue
            seen.add(name)
            waiting.append(name.rpartition(".")[0])
            spec = _spec_of(name)
            if spec is None or spec.origin is None or not (path := Path(spec.origin)).is_file():
                continue
            if _package(name) == _package(module) or not _installed(path):
                content = path.read_bytes()
                with suppress(SyntaxError, ValueError):  # a compiled module counts byte for byte
                    tree = ast.parse(content)
                    content = ast.unparse(tree).encode()  # comments and layout change no result
                    waiting += _imports(tree, spec.parent)
                digests[name] = hashlib.sha256(content).hexdigest()[:16]
    return dict(sorted(digests.items()))


def is_library(module: ModuleType | None) -> bool:
    file = getattr(module, "__file__", None)
    return file is None or _installed(Path(file))


def _installed(path: Path) -> bool:
    libraries = [sysconfig.get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages()]
    return any(map(path.is_relative_to, libraries))


def _package(name: str) -> str:
    return name.partition(".")[0]


def _spec_of(name: str) -> ModuleSpec | None:
    parent = name.rpartition(".")[0]
    with suppress(ImportError, KeyError, ValueError):
        if not parent or name in sys.modules:
            return find_spec(name)
        if (above := _spec_of(parent)) and above.submodule_search_locations:
            return PathFinder.find_spec(name, list(above.submodule_search_locations))
    return None


def _imports(tree: ast.AST, package: str | None) -> Iterator[str]:
    """Yield each imported name that could be a module. For `from a import b` that is a.b, whose parent a follows."""
    for node in ast.walk(tree):
        match node:
            case ast.Import(names=names):
                yield from (alias.name for alias in names)
            case ast.ImportFrom(module=module, names=names, level=level):
                with suppress(ImportError):
                    base = resolve_name("." * level + (module or ""), package)
                    yield from (f"{base}.{alias.name}" for alias in names)
            case ast.Call(
                func=ast.Name(id="import_module" | "__import__") | ast.Attribute(attr="import_module"),
                args=[ast.Constant(value=str(name)), *_],
            ):
                with suppress(ImportError):
                    yield resolve_name(name, package)
