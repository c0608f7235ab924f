"""A study's inputs as they travel: each problem apart, so that a worker unpacks only its own."""

import pickle
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import cloudpickle
import numpy as np

from hydroswarm.errors import InputError
from hydroswarm.problems.problem import Problem
from hydroswarm.runs.runner import StudyInputs

_LARGE_FILE_BYTES = 100_000
_FEW_PROBLEMS = 8


class _Parcel(NamedTuple):
    span: slice
    """Where its pickle lies in the last of the files."""
    files: list[int]
    """The places of its large files among the study's."""
    has_software: bool = False

    def opened(self, files: list[Any]) -> Any:
        return pickle.loads(files[-1][self.span], buffers=[files[place] for place in self.files])


class PackedProblems(Mapping[str, Problem]):
    """Problems by fingerprint, each of which is unpickled when it is first asked for."""

    def __init__(self, parcels: dict[str, _Parcel], files: list[Any]) -> None:
        self._parcels, self._files = parcels, files
        self.unpacked: dict[str, Problem] = {}

    def __getitem__(self, fingerprint: str) -> Problem:
        if fingerprint not in self.unpacked:
            self.unpacked[fingerprint] = self._parcels[fingerprint].opened(self._files)
        return self.unpacked[fingerprint]

    def __iter__(self) -> Iterator[str]:
        return iter(self._parcels)

    def __len__(self) -> int:
        return len(self._parcels)

    def software(self) -> dict[str, Any]:
        """What this machine has installed of what each problem needs. It keeps none unpacked."""
        return {
            key: parcel.opened(self._files).software() if parcel.has_software else []
            for key, parcel in self._parcels.items()
        }


def pack(inputs: StudyInputs) -> tuple[bytes, list[Any]]:
    """A small pickle for each worker, and arrays that the workers of a node share.

    Those are the large files, each once however many problems list it, and then all the pickles.
    """
    places: dict[int, int] = {}  # by the identity of a file's content
    files: list[Any] = []
    pickles = bytearray()

    def parcel(thing: object, *, has_software: bool = False) -> _Parcel:
        own = []

        def stays_in_pickle(buffer: pickle.PickleBuffer) -> bool:
            content = buffer.raw()
            if not isinstance(content.obj, bytes) or content.nbytes < _LARGE_FILE_BYTES:
                return True
            is_whole = content.nbytes == len(content.obj)
            own.append(places.setdefault(id(content.obj), len(files)) if is_whole else len(files))
            if own[-1] == len(files):
                files.append(np.frombuffer(content, np.uint8))
            return False

        start = len(pickles)
        pickles.extend(cloudpickle.dumps(thing, buffer_callback=stays_in_pickle))
        return _Parcel(slice(start, len(pickles)), own, has_software)

    try:
        solvers = parcel(inputs.solvers)
        problems = {
            key: parcel(problem, has_software=problem.installation() is not None)
            for key, problem in inputs.problems.items()
        }
    except Exception as error:
        raise InputError(
            f"The study's Python code cannot be sent to workers: {error}. Open files, locks and "
            "connections inside the function that uses them, or run with no workers (--workers 0)."
        ) from error
    files.append(np.frombuffer(pickles, np.uint8))
    return pickle.dumps((solvers, problems, _samples(inputs.problems))), files


def unpack(pickled: bytes, files: list[Any]) -> StudyInputs:
    """The inputs on a worker. A few problems are opened at once, to show what the node lacks."""
    solvers, parcels, samples = pickle.loads(pickled)
    problems = PackedProblems(parcels, files)
    for fingerprint in samples:
        problems[fingerprint]
    return StudyInputs(problems, solvers.opened(files))


def _samples(problems: Mapping[str, Problem]) -> list[str]:
    """All of a few problems, and of many, one of each kind."""
    if len(problems) <= _FEW_PROBLEMS:
        return list(problems)
    return list({(type(each), type(each.model)): key for key, each in problems.items()}.values())
