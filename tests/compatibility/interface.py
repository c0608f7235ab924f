"""All that a user can name, a line each: Python names and arguments, flags, and study-file keys."""

import inspect
from types import MethodType

from typer.main import get_command

import hydroswarm
from hydroswarm.cli.app import app
from hydroswarm.study.schema import study_schema


def interface():
    schema = study_schema()
    return sorted({*_python(), *_commands(), *_keys(schema, schema["$defs"], "study")})


def _python():
    for name in hydroswarm.__all__:
        yield f"hydroswarm.{name}"
    for name in ("Objective", "Parameter", "Study", "solve", "solver"):
        yield from _arguments(f"hydroswarm.{name}", getattr(hydroswarm, name))
    for name in ("Parameter", "Solution", "Study", "StudyResult", "Task"):
        owner = getattr(hydroswarm, name)
        declared = getattr(owner, "__dataclass_fields__", {})
        for member in {*dir(owner), *declared}:
            if not member.startswith("_") and (name != "Parameter" or member in declared):
                yield f"hydroswarm.{name}.{member}"
                if inspect.isroutine(method := getattr(owner, member, None)):
                    yield from _arguments(f"hydroswarm.{name}.{member}", method)


def _arguments(name, function):
    if inspect.isclass(function):
        function = MethodType(function.__init__, function)
    for place, argument in enumerate(inspect.signature(function).parameters.values()):
        yield f"{name}({argument.name})"
        if argument.kind is not argument.KEYWORD_ONLY:
            yield f"{name}({argument.name}) in place {place}"
        if argument.default is not argument.empty:
            yield f"{name}({argument.name}) defaults to {argument.default}"


def _commands():
    root = get_command(app)
    for name, command in {"": root, **root.commands}.items():
        start = f"hydroswarm {name}".rstrip()
        yield start
        for parameter in command.params:
            for word in (*parameter.opts, *parameter.secondary_opts):
                yield f"{start} {word if word.startswith('-') else '<argument>'}"


def _keys(node, definitions, path):
    """The path of each key of a JSON Schema, and each word that a key may be set to."""
    if "$ref" in node:
        yield from _keys(definitions[node["$ref"].rpartition("/")[2]], definitions, path)
    keys = node.get("properties", {})
    if path in ("study.problem", "study.solver") and keys:
        path += f"[{node.get('title', 'own')}]"
    for key, child in keys.items():
        yield f"{path}.{key}"
        if key != "held_out":  # the keys of `problem` again
            yield from _keys(child, definitions, f"{path}.{key}")
    yield from (f"{path}: {word}" for word in node.get("enum", ()))
    inner = [node.get("items"), node.get("additionalProperties")]
    for child in (*node.get("anyOf", ()), *node.get("oneOf", ()), *inner):
        if isinstance(child, dict):
            yield from _keys(child, definitions, path)
