"""What `help()` says of the public names."""

import inspect

import pytest

import hydroswarm


def public_callables():
    """Each public name and the methods that it defines. Inherited ones are not for users."""
    for name in hydroswarm.__all__:
        owner = getattr(hydroswarm, name)
        yield pytest.param(owner, id=name)
        for member in vars(owner):
            if not member.startswith("_") and inspect.isroutine(method := getattr(owner, member)):
                yield pytest.param(method, id=f"{name}.{member}")


@pytest.mark.parametrize("thing", list(public_callables()))
def test_a_docstring_names_every_argument_and_field(thing):
    function = vars(thing).get("__init__", lambda: None) if inspect.isclass(thing) else thing
    names = [name for name in inspect.signature(function).parameters if name != "self"]
    text = inspect.getdoc(thing)
    assert text
    assert [name for name in names if not name.startswith("_") and f"`{name}`" not in text] == []
