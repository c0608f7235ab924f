"""A user's function, with all that it uses: hashed as a whole, and pickled by value."""

import io
import marshal
import pickle
import sys
import threading
from collections.abc import Callable
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

import cloudpickle

from hydroswarm.errors import InputError
from hydroswarm.user_code.dependencies import Dependencies
from hydroswarm.user_code.origin import explain, is_own_module, module_path
from hydroswarm.user_code.software import Software, packages_of
from hydroswarm.user_code.wrappers import Holder, UnwrappingPickler

_registering = threading.RLock()


class UserFunction(Holder):
    """A function that any pickler sends whole, to a process that has none of the user's files."""

    def digest(self) -> str:
        """A hash of the code and data that the function reaches now, wherever its files lie.

        If some of it cannot be hashed, the digest holds for this process alone.
        """
        return Dependencies(self.function).digest()

    def software(self) -> list[Software]:
        """The installed packages that hold the function or that it calls. No digest covers them."""
        libraries = Dependencies(self.function).libraries
        # The hashing itself names cloudpickle for each module that it meets.
        called = (name for name in libraries if name.partition(".")[0] != "cloudpickle")
        return packages_of(self.function, called)

    def source_files(self) -> list[Path]:
        """The files of the user's modules that the function reaches."""
        dependencies = Dependencies(self.function)
        defining = (sys.modules[name] for name in sorted(dependencies.defining_modules))
        places = map(module_path, [*defining, *dependencies.used])
        return [Path(place).resolve() for place in places if place]

    def copy(self) -> "UserFunction":
        """The function as a worker would get it. Numba functions in it compile afresh."""
        packed = _packed(self.function)
        try:
            return _unpacked(packed)
        except Exception as error:
            cause = f"Your function could not be rebuilt as a worker would ({explain(error)})."
            raise InputError(cause) from error

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpacked, (_packed(self.function),)


def _packed(function: Callable[..., Any]) -> bytes:
    dependencies, stream = Dependencies(function), io.BytesIO()
    if dependencies.obstacles:
        raise InputError(dependencies.obstacles[0])
    with _registering:
        registered = cloudpickle.list_registry_pickle_by_value()
        modules = [sys.modules[name] for name in dependencies.defining_modules - registered]
        for module in modules:
            cloudpickle.register_pickle_by_value(module)
        try:
            _ByValuePickler(stream, dependencies).dump(function)
        finally:
            for module in modules:
                cloudpickle.unregister_pickle_by_value(module)
    return stream.getvalue()


def _unpacked(packed: bytes) -> UserFunction:
    return UserFunction(pickle.loads(packed))


class _ByValuePickler(UnwrappingPickler):
    """A pickler that takes only what is used of a user's module: the rest may be open, or large."""

    def __init__(self, stream: io.BytesIO, dependencies: Dependencies) -> None:
        super().__init__(stream)
        self._dependencies = dependencies

    def reducer_override(self, thing: Any) -> Any:
        if isinstance(thing, CodeType):  # cloudpickle would drop the file name that errors need
            return marshal.loads, (marshal.dumps(thing),)
        if is_own_module(thing):
            used = {name: vars(thing)[name] for name in self._dependencies.used.get(thing, ())}
            return ModuleType, (thing.__name__,), {**used, "__file__": module_path(thing)}
        return super().reducer_override(thing)
