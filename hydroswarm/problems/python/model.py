"""One evaluation of a user's Python function."""

import math
import reprlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import product
from subprocess import CalledProcessError
from typing import Any

import numpy as np

from hydroswarm.errors import InputError, choose_from
from hydroswarm.evaluation.files import ListedFiles, files_identity
from hydroswarm.evaluation.folder import ThreadFolders, working_in
from hydroswarm.evaluation.keeping import KeptFile
from hydroswarm.evaluation.model import Evaluation, Failure, Model
from hydroswarm.evaluation.series import series_of, with_series
from hydroswarm.evaluation.termination import (
    TERMINATED_STATUSES,
    Terminated,
    await_own_end,
    heeding_termination,
)
from hydroswarm.kernels.arrays import Floats
from hydroswarm.problems.python.series import from_pandas, is_pandas
from hydroswarm.problems.python.terms import PythonTerms
from hydroswarm.spaces.variables import Value, Variables
from hydroswarm.user_code.former_digests import former_digests
from hydroswarm.user_code.function import UserFunction
from hydroswarm.user_code.origin import UserCodeError, explain
from hydroswarm.user_code.software import Software

UNNAMED = ""
"""The output of a function that returns a bare number."""

_NUMBERS = (float, int, np.floating, np.integer)
_NAN = Failure("missing_number")


class _ByPosition(dict[str, float]):
    """Outputs that the function returned without names, so that the terms named them."""


class PythonModel(Model):
    needs_objective = True
    """Whether `output` must name something in a dict that the function returns."""

    def __init__(
        self,
        function: UserFunction,
        variables: Variables,
        terms: PythonTerms,
        files: ListedFiles | None,
    ) -> None:
        self.function = function
        self._variables, self._terms = variables, terms
        self._series = list(terms.observed)
        self._ranked = terms.ranked_numbers(terms.output) or ([] if self._series else [UNNAMED])
        self.catches_exceptions = terms.catch_exceptions
        self.keep, self.noisy = terms.keeping(), terms.noisy
        self.is_stored = True if self.keep else terms.store
        self._is_bare = self._ranked == [UNNAMED]
        self._files = files
        self._folders = None if files is None else ThreadFolders(files)
        self._all_whole, self._any_whole = variables.whole.all(), variables.whole.any()

    def identity(self) -> list[Any]:
        files = None if self._files is None else files_identity(self._files)
        return [self.function.digest(), files]

    def formulation(self) -> list[Any]:
        """Its code and files, and the names in their order, which a function can see."""
        return [self.identity(), list(self._terms.variables or ())]

    def values(self, point: Floats) -> Mapping[str, Value]:
        return self._variables.values(point)

    def proviso(self, evaluation: Evaluation) -> list[str] | None:
        """The names that the terms gave to the outputs, or of which one was NaN."""
        if isinstance(evaluation, Failure):
            return [*self._ranked, *self._series] if evaluation.cause == "missing_number" else None
        is_by_position = isinstance(evaluation, _ByPosition) or UNNAMED in evaluation
        return list(evaluation) if is_by_position else None

    def recalled(self, stored: Evaluation, seconds: float, proviso: Any) -> Evaluation | None:
        """A stored call serves any terms under which its outputs are whole and mean the same."""
        if isinstance(stored, Failure):
            if stored.cause == "exception":
                return stored if self.catches_exceptions else None
            return stored if set(proviso or ()) <= {*self._ranked, *self._series} else None
        if not series_of(stored).keys() >= set(self._series):
            return None
        if proviso and proviso != self._ranked:  # a lone number fits any one name
            is_lone = len(proviso) == len(self._ranked) == 1
            return {self._ranked[0]: stored[proviso[0]]} if is_lone else None
        needed = self._ranked if self.needs_objective else filter(None, self._ranked)
        is_whole = not any(math.isnan(stored.get(name, math.nan)) for name in needed)
        return stored if is_whole else None

    def former_identities(self, study_texts: Sequence[str]) -> Iterator[list[Any]]:
        codes = former_digests(self.function.function)
        lists = [] if self._files is None else list(self._files.as_once_listed(study_texts))
        if codes or lists:
            code, files = self.identity()
            yield from map(list, product([code, *codes], [files, *map(files_identity, lists)]))

    def software(self) -> list[Software]:
        return self.function.software()

    @heeding_termination
    def evaluate(self, point: Floats) -> Evaluation:
        if self._folders is None:
            return self.call(self.function.function, point[None])[0]
        folder = self._folders.own()
        folder.restore()
        if self.keep:
            self.keep.mark_as_old(folder.path)
        with working_in(folder.path):
            return self.call(self.function.function, point[None])[0]

    def kept_files(self, evaluation: Evaluation) -> list[KeptFile]:
        return self.keep.gather(self._folders.own().path) if self.keep and self._folders else []

    def evaluate_all(self, points: Floats) -> list[Evaluation]:
        if self._folders is None:
            return self.call(self.function.function, points)
        return super().evaluate_all(points)

    def call(self, function: Callable[[Any], Any], points: Floats) -> list[Evaluation]:
        """Evaluate `function` at each row. A quick function's search spends its time here."""
        evaluations: list[Evaluation] = []
        for argument in self._arguments(points):
            try:
                returned = function(argument)
            except (Exception, SystemExit) as error:
                evaluations.append(self._raised(error, points[len(evaluations)]))
                continue
            if self._is_bare and isinstance(returned, _NUMBERS):
                evaluations.append({UNNAMED: float(returned)} if returned == returned else _NAN)
            elif self._series:
                evaluations.append(self._with_series(returned, points[len(evaluations)]))
            else:
                outputs = self._outputs(returned, points[len(evaluations)])
                is_complete = not any(math.isnan(outputs.get(name, 0)) for name in self._ranked)
                evaluations.append(outputs if is_complete else _NAN)
        return evaluations

    def _arguments(self, points: Floats) -> Any:
        """An array or a dict for each point: the function's own, which it may keep or change."""
        if self._terms.variables:
            return [self._variables.values(point) for point in points]
        if self._all_whole:
            return np.rint(points).astype(np.int64, order="C")
        if self._any_whole:
            points = np.where(self._variables.whole, np.rint(points) + 0.0, points)
        return points.copy(order="C")

    def _raised(self, error: BaseException, point: Floats) -> Failure:
        ended = isinstance(error, CalledProcessError) and error.returncode in TERMINATED_STATUSES
        if not self.catches_exceptions:
            if ended:
                await_own_end()
            raise UserCodeError(f"{explain(error)}, at {self._shown(point)}") from error
        kind = Terminated if ended else Failure
        return kind("exception", f"at {self._shown(point)}, {explain(error)}")

    def _shown(self, point: Floats) -> str:
        if self._terms.variables:
            return self._variables.shown(point)
        return f"x = {reprlib.repr(self._arguments(point[None])[0].tolist())}"

    def _outputs(self, returned: Any, point: Floats) -> dict[str, float]:
        for as_dict in ("_asdict", "to_dict"):  # a named tuple, a pandas Series
            if hasattr(returned, as_dict):
                named = getattr(returned, as_dict)()
                returned = named if set(self._ranked) <= named.keys() else returned
        if isinstance(returned, Mapping):
            return self._named(returned, point)
        objectives = list(self._terms.objectives or [self._terms.output or UNNAMED])
        if self._terms.constraints.keys() - objectives:
            wanted = f"a dict with the outputs {', '.join(self._ranked)}"
        elif len(objectives) == 1:
            if (number := _as_number(returned)) is not None:
                return _ByPosition({objectives[0]: number})
            wanted = "one number"
        else:
            listed = list(returned) if np.iterable(returned) else []
            if len(listed) == len(objectives) and None not in map(_as_number, listed):
                return _ByPosition(self._named(dict(zip(objectives, listed, strict=True)), point))
            wanted = f"{len(objectives)} numbers, or a dict with {', '.join(objectives)}"
        raise UserCodeError(
            f"The objective returned {reprlib.repr(returned)} at {self._shown(point)}; "
            f"it must return {wanted}."
        )

    def _with_series(self, returned: Any, point: Floats) -> Evaluation:
        """The outputs of a function that is calibrated, with all its series, observed or not."""
        if returned is None or (isinstance(returned, _NUMBERS) and math.isnan(returned)):
            return _NAN
        if is_pandas(returned) and len(self._series) == 1:
            returned = {self._series[0]: returned}
        elif is_pandas(returned, "DataFrame"):
            returned = dict(returned.items())
        elif hasattr(returned, "_asdict"):
            returned = returned._asdict()
        if not isinstance(returned, Mapping):
            raise UserCodeError(
                f"The objective returned {reprlib.repr(returned)} at {self._shown(point)}; it must "
                f"return a dict with the series {', '.join(self._series)}."
            )
        series, others = {}, {}
        for name, value in returned.items():
            if name in self._series and value is None:
                return _NAN
            if name not in self._series and not is_pandas(value):
                others[name] = value
                continue
            try:
                series[str(name)] = from_pandas(value)
            except InputError as error:
                if name in self._series:
                    raise UserCodeError(f"The objective's output {name} {error}") from None
                others[name] = value
        for name in (name for name in self._series if name not in series):
            raise UserCodeError(
                f"The objective gave no series {name} at {self._shown(point)}. "
                + choose_from(name, series or returned)
            )
        numbers = self._named(others, point)
        is_complete = not any(math.isnan(numbers[name]) for name in self._ranked)
        return with_series(numbers, series) if is_complete else _NAN

    def _named(self, returned: Mapping[Any, Any], point: Floats) -> dict[str, float]:
        """The numbers among a returned dict's outputs. None stands for a missing number."""
        if self.needs_objective and not (
            self._terms.output or self._terms.objectives or self._series
        ):
            raise UserCodeError(
                "The objective returned a dict, so `output` must name what to optimise. "
                + choose_from("", returned)
            )
        outputs = {
            str(name): number
            for name, value in returned.items()
            if (number := _as_number(math.nan if value is None else value)) is not None
        }
        for name in filter(None, self._ranked):
            if name not in outputs:
                fault = "is no number" if name in returned else "is missing"
                raise UserCodeError(
                    f"The objective's output {name!r} {fault} at {self._shown(point)}. "
                    + choose_from(name, outputs)
                )
        return outputs


def _as_number(value: Any) -> float | None:
    """The value as a number, or None. An array or a list of one number counts."""
    if isinstance(value, float):
        return float(value)
    with suppress(TypeError, ValueError, OverflowError):
        if isinstance(value, Sequence) or hasattr(value, "ndim"):
            value = np.asarray(value).item()
        if not isinstance(value, str | bytes | complex):
            return float(value)
    return None
