"""Following all that a user's function reaches, to hash it and to know what must travel."""

import dis
import hashlib
import os
import re
import sys
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path, PurePath
from types import CodeType, FunctionType, ModuleType, SimpleNamespace
from typing import Any

from numba import types
from numba.experimental.jitclass.base import JitClassType
from numba.np.ufunc.dufunc import DUFunc

from hydroswarm.user_code.origin import in_library, is_own_file, is_own_module
from hydroswarm.user_code.wrappers import UnwrappingPickler

_THIS_PROCESS = os.urandom(16)
_PLAIN = {type(None), bool, int, float, complex, bytes, tuple}
_REFLECTION = {"getattr", "vars", "__dict__"}
_CLASS_BOOKKEEPING = {
    "__dict__", "__doc__", "__firstlineno__", "__module__", "__slotnames__", "__weakref__",
    "_abc_impl", "__pydantic_core_schema__", "__pydantic_serializer__", "__pydantic_validator__",
}  # fmt: skip


class Dependencies(UnwrappingPickler):
    """A pickler that hashes a function, with a stand-in for all that differs between processes.

    Those are file names, line numbers, the order of sets, which strings are one object, and the
    numbers that Numba gives to its types as they are made.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        self.hash = hashlib.sha256()
        self.defining_modules: set[str] = set()
        """The user's imported modules that define its functions and classes."""
        self.used: dict[ModuleType, set[str]] = {}
        """The user's modules that it refers to, and those of their contents that it names."""
        self.libraries: set[str] = set()
        """The other modules that it names, or whose functions and classes it does."""
        self.obstacles: list[str] = []
        """Why it cannot be sent to a worker."""
        self.has_numba_parts = False
        """Whether it reaches a `@vectorize` function, or a Numba type other than a number's."""
        self._names: set[str] = set()
        self._folders: list[str] = []
        self._seen: dict[int, tuple[int, object]] = {}
        self._waiting: deque[tuple[str, object]] = deque([("", function)])
        super().__init__(SimpleNamespace(write=self.hash.update), protocol=4)
        self.fast = True
        while self._waiting or self._queue_module_contents():
            self._visit(*self._waiting.popleft())

    def digest(self) -> str:
        """The hash. If there are obstacles, it holds for this process alone."""
        whole = self.hash.copy()
        whole.update(_THIS_PROCESS if self.obstacles else b"")
        return whole.hexdigest()[:20]

    def _visit(self, name: str, value: object) -> None:
        try:
            self.dump((name, value))
        except Exception as error:
            what = f"`{name}`, which" if name else "something that"
            self.obstacles.append(
                f"Your function uses {what} cannot be sent to a worker ({error}). Make it inside "
                "a function instead; with functools.cache, each worker makes it once."
            )

    def _queue_module_contents(self) -> bool:
        for module, used in self.used.items():
            names = vars(module).keys() & self._names
            if self._names & _REFLECTION:  # a name may be computed
                names |= _definitions(module)
            self._waiting += [(name, vars(module)[name]) for name in sorted(names - used)]
            used |= names
        return bool(self._waiting)

    def persistent_id(self, thing: Any) -> object:
        """The stand-in for `thing`, or None to pickle it as usual."""
        if type(thing) in _PLAIN:
            return None
        if type(thing) is str or isinstance(thing, PurePath):
            return self._text(str(thing))
        if id(thing) in self._seen:
            return "again", self._seen[id(thing)][0]
        self._seen[id(thing)] = len(self._seen), thing  # held, so that its id is not reused
        if isinstance(thing, JitClassType):
            return None
        if (isinstance(thing, DUFunc) or is_compound_type(thing)) and (part := self._numba(thing)):
            return part
        if isinstance(thing, FunctionType | type) and in_library(thing):
            self.libraries.add(thing.__module__)
            return "library", _hashed_name(thing.__module__), thing.__qualname__
        if isinstance(thing, FunctionType):
            return self._function(thing)
        if isinstance(thing, type):
            self._note_defining_module(thing)
            body = [item for item in vars(thing).items() if item[0] not in _CLASS_BOOKKEEPING]
            return "class", thing.__name__, type(thing), thing.__bases__, body
        if isinstance(thing, CodeType):
            return self._code(thing)
        if is_own_module(thing):
            self.used[thing] = set()
            return "module", thing.__name__
        if isinstance(thing, ModuleType):
            self.libraries.add(thing.__name__)
        elif callable(thing) and (module := getattr(thing, "__module__", None)):
            self._note_library(str(module))  # compiled, or an object that is called
        if type(thing) in (set, frozenset):
            return "set", sorted(thing, key=lambda item: re.sub(r" at 0x\w+", "", repr(item)))
        return None

    def _numba(self, thing: Any) -> object:
        """The stand-in for a `@vectorize` function, whose pickle has paths, or for a type."""
        self.has_numba_parts = True
        if is_compound_type(thing):
            facts = [item for item in vars(thing).items() if item[0] != "_code"]
            return "type", type(thing), facts
        loops = thing._dispatcher
        declared = list(loops.overloads) if thing._frozen else None
        return "ufunc", loops.py_func, declared, loops.locals, loops.targetoptions, thing.identity

    def _text(self, text: str) -> object:
        for folder in self._folders:
            if text == folder or text.startswith(folder + os.sep):
                return b"beside the code", text.removeprefix(folder).encode(errors="replace")
        return text

    def _function(self, function: FunctionType) -> object:
        self._note_defining_module(function)
        if isinstance(file := function.__globals__.get("__file__"), str) and is_own_file(file):
            folder = str(Path(file).absolute().parent)
            self._folders += [] if folder in self._folders else [folder]
        for code, instruction in _instructions(function.__code__):
            name = instruction.argval
            if instruction.opname in ("LOAD_GLOBAL", "LOAD_NAME") and name in function.__globals__:
                self._waiting.append((name, function.__globals__[name]))
            elif instruction.opname == "IMPORT_NAME" and _imports_own_module(code, name):
                self._waiting.append((name, sys.modules.get(name)))
                self.obstacles.append(_late_import(code, instruction))
            elif instruction.opname == "IMPORT_NAME":
                self._note_library(name)
        for name, cell in zip(
            function.__code__.co_freevars, function.__closure__ or (), strict=True
        ):
            with suppress(ValueError):  # not yet assigned
                self._waiting.append((name, cell.cell_contents))
        defaults = function.__defaults__, function.__kwdefaults__
        return "function", function.__code__, defaults, vars(function)

    def _code(self, code: CodeType) -> object:
        self._names.update(code.co_names)
        arguments = code.co_argcount, code.co_posonlyargcount, code.co_kwonlyargcount, code.co_flags
        names = code.co_names, code.co_varnames, code.co_freevars, code.co_cellvars
        return "code", code.co_code, code.co_exceptiontable, code.co_consts, arguments, names

    def _note_library(self, module: str) -> None:
        if module in sys.modules and is_own_module(sys.modules[module]):
            return
        self.libraries.add(module)

    def _note_defining_module(self, thing: FunctionType | type) -> None:
        if is_own_module(sys.modules.get(thing.__module__)):
            self.defining_modules.add(thing.__module__)


def is_compound_type(thing: object) -> bool:
    """Whether something is a Numba type that a process makes when it first needs it."""
    return isinstance(thing, types.Type) and not isinstance(thing, types.Number | types.Boolean)


def _hashed_name(module: str) -> str:
    """A module's name in run keys, which for this package's is the one it had in release 0.1."""
    return re.sub(r"^hydroswarm\.user_code\.", "hydroswarm.search.user_code.", module)


def _definitions(module: ModuleType) -> set[str]:
    """A module's names, less Python's own and leftovers such as the file that gave its data."""
    return {
        name
        for name, value in vars(module).items()
        if not name.startswith("__") and not isinstance(value, Iterator)
    }


def _instructions(code: CodeType) -> Iterator[tuple[CodeType, dis.Instruction]]:
    yield from ((code, instruction) for instruction in dis.get_instructions(code))
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _instructions(constant)


def _late_import(code: CodeType, instruction: dis.Instruction) -> str:
    """The refusal of an import inside a function. The full path shows whose code that is."""
    line = getattr(instruction.positions, "lineno", None) or code.co_firstlineno
    return (
        f"{code.co_filename}, line {line}: `{instruction.argval}` is imported inside a function, "
        "where a worker could not find it. It is not installed, so it counts as your own code. "
        "Move the import to the top of the file; or, if this is a library on PYTHONPATH, take it "
        "off that and install it with pip, on every node."
    )


def _imports_own_module(code: CodeType, name: str) -> bool:
    if not is_own_file(code.co_filename):
        return False
    package = name.partition(".")[0]
    if package in sys.modules:
        return is_own_module(sys.modules[package])
    beside = Path(code.co_filename).parent / package
    return Path(f"{beside}.py").is_file() or (beside / "__init__.py").is_file()
