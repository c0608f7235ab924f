"""Sections of a study file as pydantic models, with errors in the user's own terms."""

from collections import Counter
from collections.abc import Iterator, Mapping
from pathlib import PurePath
from typing import Annotated, Any, TypeVar, get_args

from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError
from pydantic_core import ErrorDetails

from hydroswarm.errors import InputError, KeyPath, choose_from, quoted


class Section(BaseModel):
    """A mapping in a study file. Unknown keys are errors, so that a typo cannot pass."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, use_attribute_docstrings=True
    )


S = TypeVar("S", bound=Section)


def _as_text(value: object) -> object:
    return str(value) if type(value) in (int, float) else value


Text = Annotated[str, BeforeValidator(_as_text, json_schema_input_type=str | float)]
"""Text that YAML may have taken for a number."""

_REQUIREMENTS = {
    "greater_than": "be above {gt:,.15g}",
    "greater_than_equal": "be at least {ge:,.15g}",
    "less_than": "be below {lt}",
    "less_than_equal": "be at most {le:,.15g}",
    "too_short": "have at least {min_length} items",
    "too_long": "have at most {max_length} items",
    "finite_number": "be a finite number",
    "int": "be a whole number",
    "float": "be a number",
    "bool": "be true or false",
    "string": "be text",
    "list": "be a list",
    "tuple": "be a list",
    "dict": "be a mapping of keys to values",
}


def as_if_read(value: Any) -> Any:
    """A copy in a study file's own types: arrays, tuples and ranges become lists, and so on."""
    if isinstance(value, Mapping):
        return {as_if_read(key): as_if_read(inner) for key, inner in value.items()}
    if hasattr(value, "tolist"):  # NumPy's arrays and scalars, and pandas' columns
        return as_if_read(plain) if isinstance(plain := value.tolist(), list) else plain
    if isinstance(value, list | tuple | range | Iterator):
        return [as_if_read(inner) for inner in value]
    return str(value) if isinstance(value, PurePath) else value


def parse(section: type[S], data: object) -> S:
    """Validate `data`, or raise an InputError for its most telling fault."""
    try:
        return section.model_validate(data)
    except ValidationError as failure:
        faults = [(_key_path(fault, data), fault) for fault in failure.errors()]
    # A union fails once for each of its forms. The one meant got furthest, and refuses the fewest
    # keys that another form knows. A misspelt key is also a missing one, and says more.
    refused = Counter(
        fault["loc"][:-1]
        for path, fault in faults
        if fault["type"] == "extra_forbidden" and path[-1] in _keys_under(section, path[:-1])
    )
    path, fault = max(
        faults,
        key=lambda item: (
            len(item[0]),
            -sum(refused[item[1]["loc"][:depth]] for depth in range(len(item[1]["loc"]))),
            item[1]["type"] == "extra_forbidden",
            not item[1]["type"].endswith("_type"),
        ),
    )
    raise _explained(section, path, fault)


def _key_path(fault: ErrorDetails, data: Any) -> KeyPath:
    """The fault's place, without the names that pydantic gives to the forms of a union."""
    path: list[str | int] = []
    for part in fault["loc"]:
        in_list = isinstance(data, list | tuple) and isinstance(part, int) and part < len(data)
        if in_list or (isinstance(data, Mapping) and part in data):
            path.append(part)
            data = data[part]
    return (*path, fault["loc"][-1]) if fault["type"] == "missing" else tuple(path)


def _explained(section: type[Section], path: KeyPath, fault: ErrorDetails) -> InputError:
    kind, context = fault["type"], fault.get("ctx", {})
    value = quoted(fault["input"])
    if kind == "missing":
        return InputError("is missing.", *path)
    if kind == "extra_forbidden":
        known = _keys_under(section, path[:-1])
        if path[-1] in known:
            return InputError("cannot stand beside the other keys here.", *path)
        return InputError(f"is not a known key. {choose_from(path[-1], known)}", *path)
    if kind == "literal_error":
        allowed = context["expected"].replace(" or ", ", ").replace("'", "").split(", ")
        return InputError(f"is {value}. {choose_from(fault['input'], allowed)}", *path)
    if isinstance(error := context.get("error"), InputError):
        return InputError(error.cause, *path, *error.path)
    if kind == "model_type":
        keys = ", ".join(_keys_under(section, path))
        return InputError(f"is {value}; it must be a mapping, whose keys may be: {keys}.", *path)
    if kind == "too_short" and context["min_length"] == 1:
        return InputError("is empty; it must have at least one item.", *path)
    requirement = _REQUIREMENTS.get(kind) or _REQUIREMENTS.get(kind.split("_")[0])
    if requirement is None:
        return InputError(f"is {value}; {fault['msg'].removeprefix('Value error, ')}.", *path)
    return InputError(f"is {value}; it must {requirement.format(**context)}.", *path)


def _keys_under(section: type[Section], path: KeyPath) -> list[str]:
    sections = [section]
    for part in path:
        inner = [
            nested
            for outer in sections
            for name, field in outer.model_fields.items()
            if (field.alias or name) == part
            for nested in _sections_in(field.annotation)
        ]
        sections = inner or sections
    keys = (field.alias or name for s in sections for name, field in s.model_fields.items())
    return list(dict.fromkeys(keys))


def _sections_in(annotation: object) -> Iterator[type[Section]]:
    if isinstance(annotation, type) and not get_args(annotation):
        if issubclass(annotation, Section):
            yield annotation
    else:
        for argument in get_args(annotation):
            yield from _sections_in(argument)
