"""Running the Python file that a study file names, and taking one thing from it."""

import importlib
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from types import ModuleType

from hydroswarm.errors import InputError, choose_from
from hydroswarm.paths import stated_path
from hydroswarm.user_code.origin import explain, is_own_module, module_path


def load(reference: str, folder: Path) -> object:
    """What "file.py:name" names. The file and the modules beside it are read afresh each time."""
    file, _, name = reference.rpartition(":")
    if not file.endswith(".py") or not name.isidentifier():
        raise InputError(f"is {reference!r}; write a file and a name in it, as in model.py:cost.")
    path = stated_path(folder, file).resolve()
    try:
        source = path.read_bytes()
    except OSError as error:
        raise InputError(
            f"is {reference!r}, but {path} cannot be read: {error.strerror}."
        ) from None
    with _imports_from(path.parent):
        module = ModuleType(f"{path.stem}_" if path.stem in sys.modules else path.stem)
        module.__file__ = str(path)
        sys.modules[module.__name__] = module
        try:
            with redirect_stdout(sys.stderr):  # standard output is for results
                exec(compile(source, path, "exec", dont_inherit=True), vars(module))
        except (Exception, SystemExit) as error:
            raise InputError(explain(error)) from error
    if name not in vars(module):
        defined = [key for key, value in vars(module).items() if _is_defined_here(value, module)]
        choices = choose_from(name, defined) if defined else "It defines no function."
        raise InputError(f"is {reference!r}, but {path.name} has no `{name}`. {choices}")
    return vars(module)[name]


def _is_defined_here(value: object, module: ModuleType) -> bool:
    return getattr(value, "__module__", None) == module.__name__


@contextmanager
def _imports_from(folder: Path) -> Iterator[None]:
    """Import as a script in `folder` would, and afterwards forget the user's modules.

    Kept, they would hide an edit from the next load, or another study's file of the same name.
    """
    hidden = {name: sys.modules.pop(name) for name in _imported_from(folder)}
    known, writes_no_bytecode = set(sys.modules), sys.dont_write_bytecode
    sys.path.insert(0, str(folder))
    sys.dont_write_bytecode = True  # Python would take it for current after a quick, small edit
    importlib.invalidate_caches()
    try:
        yield
    finally:
        sys.dont_write_bytecode = writes_no_bytecode
        sys.path.remove(str(folder))
        for name in [name for name in set(sys.modules) - known if is_own_module(sys.modules[name])]:
            del sys.modules[name]
        sys.modules.update(hidden)


def _imported_from(folder: Path) -> list[str]:
    """The user's modules, imported earlier, that an import from `folder` would mean."""
    beside = {path.name.removesuffix(".py") for path in folder.iterdir()}
    return [
        name
        for name, module in list(sys.modules.items())
        if name != "__main__"
        and name.partition(".")[0] in beside
        and module_path(module)
        and is_own_module(module)
    ]
