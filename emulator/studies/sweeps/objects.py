"""Digests of a user's objects, by which a resumed sweep sees a change in their state or code.

No library's hash would serve. joblib's knows a class by its name, and so misses an edit. A pickle varies with the order
of sets and with the notebook cell in which a class was defined. A notebook's class has no source to read, and source
would miss the global values that it uses. Stored sweeps hold these digests, so they must not change either.
"""

import copyreg
import dis
import hashlib
import sys
from collections.abc import Iterator
from functools import cached_property
from types import CodeType, FunctionType, ModuleType
from typing import Any

from emulator.studies.runner.processes import is_importable
from emulator.studies.sweeps.code import digests_of, is_library

_BOOKKEEPING = {"__dict__", "__doc__", "__weakref__", "__firstlineno__", "__slotnames__", "__module__", "_abc_impl"}
_BOOKKEEPING |= {"__annotations__", "__dataclass_fields__", "__dataclass_params__", "__annotate_func__"}


def digest_of(thing: object) -> str:
    """A digest of an object's state and code.

    Code from a module is digested from that module's source, and code from a script or a notebook from its bytecode.
    """
    return _Digests().of(thing)[:16]


def _globals_of(code: CodeType) -> Iterator[str]:
    yield from (step.argval for step in dis.get_instructions(code) if step.opname in ("LOAD_GLOBAL", "LOAD_NAME"))
    yield from (name for inner in code.co_consts if isinstance(inner, CodeType) for name in _globals_of(inner))


class _Digests:
    def __init__(self) -> None:
        self._known: dict[int, tuple[object, str]] = {}
        self._modules: dict[str, dict[str, str]] = {}

    def of(self, thing: Any) -> str:
        if thing is None or thing is ... or type(thing) in (bool, int, float, complex, str):
            return repr(thing)
        if id(thing) not in self._known:
            self._known[id(thing)] = thing, "itself"  # kept, so that nothing else takes its id
            content = thing if type(thing) in (bytes, bytearray) else " ".join(self._parts(thing)).encode()
            self._known[id(thing)] = thing, hashlib.sha256(content).hexdigest()
        return self._known[id(thing)][1]

    def _module(self, name: str) -> dict[str, str]:
        if name not in self._modules:
            self._modules[name] = {} if is_library(sys.modules.get(name)) else digests_of(name, None)
        return self._modules[name]

    def _parts(self, thing: Any) -> list[str]:
        if type(thing) in (set, frozenset):
            return ["set", *sorted(map(self.of, thing))]
        return [type(thing).__name__, *map(self.of, self._contents(thing))]

    def _contents(self, thing: Any) -> list[Any]:
        if type(thing) in (list, tuple):
            return list(thing)
        if type(thing) is dict:
            return list(thing.items())
        if isinstance(thing, ModuleType):
            return [thing.__name__, self._module(thing.__name__)]
        if isinstance(thing, type | FunctionType) and is_importable(thing):
            return [thing.__qualname__, self._module(thing.__module__)]
        if isinstance(thing, type):
            members = {name: member for name, member in vars(thing).items() if name not in _BOOKKEEPING}
            return [thing.__name__, thing.__bases__, members]
        if isinstance(thing, FunctionType):
            used = {name: thing.__globals__[name] for name in _globals_of(thing.__code__) if name in thing.__globals__}
            cells = [cell.cell_contents for cell in thing.__closure__ or ()]
            return [thing.__code__, thing.__defaults__, thing.__kwdefaults__, cells, used]
        if isinstance(thing, CodeType):
            return [thing.co_code, thing.co_consts, thing.co_names]
        if isinstance(thing, property):
            return [thing.fget, thing.fset]
        if isinstance(thing, staticmethod | classmethod | cached_property):
            return [thing.func if isinstance(thing, cached_property) else thing.__func__]
        try:
            reducer = copyreg.dispatch_table.get(type(thing))
            reduced = reducer(thing) if reducer else thing.__reduce_ex__(4)
        except TypeError:
            return [repr(thing).partition(" at 0x")[0]]
        if isinstance(reduced, str):
            return [reduced, getattr(thing, "__wrapped__", None)]
        return [list(part) if isinstance(part, Iterator) else part for part in reduced]
