import gc
import os
import pickle
import re
import shutil
import subprocess
import sys
import threading
from importlib import import_module
from textwrap import dedent

import numpy as np
import pytest

from hydroswarm.errors import InputError
from hydroswarm.user_code.function import UserFunction
from hydroswarm.user_code.loading import load

# A model spread over files, with most of what people put in one. Every number in it matters.
PROJECT = {
    "model.py": """
        import enum, functools, logging, math
        from dataclasses import dataclass
        from pathlib import Path
        from typing import NamedTuple

        import numba
        import numpy as np
        import pandas as pd

        import prices
        import tools.curves
        from prices import tariff

        HERE = Path(__file__).parent
        FLOWS = np.loadtxt(HERE / "flows.txt")
        TABLE = pd.DataFrame({"demand": [11.0, 12.0]})
        WORDS = {"spill", "deficit", "energy", "flood"}
        UNUSED = 99
        SHARED = np.random.mtrand._rand  # as a SciPy distribution holds it
        log = logging.getLogger(__name__)

        class Mode(enum.Enum):
            WET = 13

        class Gate(NamedTuple):
            width: float = 14

        @dataclass
        class Dam:
            height: float = 15

            @functools.cached_property
            def volume(self):
                return self.height * 16

        DAM = Dam()
        DAM.itself = DAM

        def scaled(factor):
            return lambda value: factor * value

        double = scaled(17)

        @functools.cache
        def slow(n):
            return 18 if n == 0 else slow(n - 1)

        @numba.njit(cache=True)
        def fast(value):
            return value + 19

        def cost(x, offset=20, *, bonus=21):
            log.debug("reading nothing from %s, drawing nothing from %s", HERE, SHARED)
            parts = [
                FLOWS.sum(), TABLE.demand.sum(), len(WORDS), Mode.WET.value, Gate().width,
                DAM.itself.volume, double(1), slow(2), fast(0.0), offset, bonus, tariff(),
                prices.LEVY, tools.curves.area(), sum(22 for _ in x),
            ]
            return math.fsum(parts)
    """,
    "prices.py": """
        import csv
        from pathlib import Path

        with open(Path(__file__).with_name("flows.txt")) as file:
            rows = csv.reader(file)
        LEVY = 23
        FORGOTTEN = 98

        def tariff():
            return 24
    """,
    "tools/curves.py": """
        import tools.curves

        SLOPE = 25

        def area():
            return tools.curves.SLOPE
    """,
    "flows.txt": "26 27",
}
TOTAL = 53 + 23 + 4 + 13 + 14 + 15 * 16 + 17 + 18 + 19 + 20 + 21 + 24 + 23 + 25 + 22


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(dedent(text).lstrip("\n"), encoding="utf-8")
    return folder


def edited(old, new):
    assert sum(text.count(old) for text in PROJECT.values()) == 1
    return {name: text.replace(old, new) for name, text in PROJECT.items()}


def loaded(folder, reference="model.py:cost"):
    return UserFunction(load(reference, folder)).copy()


def python(code, cwd, **environment):
    done = subprocess.run(
        [sys.executable, "-c", dedent(code)],
        cwd=cwd,
        env={**os.environ, **environment},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


@pytest.mark.slow
def test_a_project_runs_and_hashes_alike_in_another_process_and_folder(tmp_path):
    function = loaded(write(tmp_path / "here", PROJECT))
    (tmp_path / "sent").write_bytes(pickle.dumps(function))
    shutil.move(tmp_path / "here", tmp_path / "moved")
    code = """
        import pickle
        from pathlib import Path
        from hydroswarm.user_code.function import UserFunction
        from hydroswarm.user_code.loading import load

        print(pickle.loads(Path("sent").read_bytes()).function([0]))
        print(UserFunction(load("moved/model.py:cost", Path())).copy().digest())
    """
    value, digest = python(code, tmp_path, PYTHONHASHSEED="12345")
    assert digest == function.digest()
    assert float(value) == function.function([0]) == TOTAL


@pytest.mark.parametrize("number", [11, *range(13, 27)])
def test_every_edit_that_changes_the_result_changes_the_digest(tmp_path, number):
    before = loaded(write(tmp_path, PROJECT)).digest()
    assert loaded(write(tmp_path, edited(str(number), str(number + 50)))).digest() != before


@pytest.mark.parametrize(
    ("old", "new"),
    [("99", "97"), ("98", "97"), ("def cost(", "# A comment, and a line more.\n        def cost(")],
)
def test_an_edit_that_cannot_matter_keeps_the_digest(tmp_path, old, new):
    before = loaded(write(tmp_path, PROJECT)).digest()
    assert loaded(write(tmp_path, edited(old, new))).digest() == before


NUMBA_PARTS = """
    import numba

    @numba.vectorize
    def loss(flow):
        return 31 * flow

    @numba.njit(locals={"grid": numba.types.Array(numba.int16, 7, "F")})
    def cost(x):
        return loss(x).sum()
"""


def test_the_digest_of_numbas_parts_depends_on_their_code_alone(tmp_path):
    def digest(folder, text):
        function = UserFunction(load("m.py:cost", write(tmp_path / folder, {"m.py": text})))
        found = function.digest()
        del function
        gc.collect()  # Numba forgets the type, and gives it another number when it is next made
        return found

    before = digest("here", NUMBA_PARTS)
    assert digest("moved", f"\n    # A line more.{NUMBA_PARTS}") == before
    assert digest("here", NUMBA_PARTS.replace("31", "32")) != before
    assert digest("here", NUMBA_PARTS.replace("int16", "int32")) != before


def test_a_function_needs_only_the_packages_that_it_names():
    function = UserFunction(lambda x: np.sum(x) + len(pytest.__name__))
    assert [each.name for each in function.software()] == ["pytest"]


def test_the_digest_follows_a_live_function():
    weights = np.ones(3)
    function = UserFunction(lambda x: weights @ x)
    before = function.digest()
    assert function.digest() == before
    weights[1] = 2
    assert function.digest() != before


@pytest.mark.slow
def test_a_script_sends_itself_and_the_modules_that_it_imported(tmp_path):
    files = {
        "home/plant.py": """
            class Turbine:
                def __call__(self, x):
                    return getattr(curves, "power_" + "of")(x)
            import curves
        """,
        "home/curves.py": "def power_of(x): return 3 * x",
    }
    script = """
        import functools, pickle, cloudpickle
        from plant import Turbine
        from hydroswarm.user_code.function import UserFunction

        def cost(turbine, x):
            return turbine(x) + OFFSET
        OFFSET = 1
        with open("../sent", "wb") as file:
            pickle.dump(UserFunction(functools.partial(cost, Turbine())), file)
        assert not cloudpickle.list_registry_pickle_by_value()
    """
    python(script, write(tmp_path, files) / "home")
    assert pickle.loads((tmp_path / "sent").read_bytes()).function(2) == 7


def test_folders_with_modules_of_one_name_stay_apart(tmp_path):
    path, main = list(sys.path), "import shared\ndef cost(x): return shared.VALUE"
    first, second = (
        loaded(write(tmp_path / str(value), {"model.py": main, "shared.py": f"VALUE = {value}"}))
        for value in (1, 2)
    )
    assert (first.function(0), second.function(0)) == (1, 2)
    assert not {"model", "shared"} & sys.modules.keys()
    assert sys.path == path


def test_a_file_may_have_the_name_of_a_library(tmp_path):
    write(tmp_path, {"json.py": "def cost(x): return 5"})
    assert loaded(tmp_path, "json.py:cost").function(0) == 5
    assert hasattr(sys.modules["json"], "dumps")


def test_a_library_on_the_python_path_is_refused_with_its_path_and_the_remedy(
    tmp_path, monkeypatch
):
    write(tmp_path, {"evolve/__init__.py": "def step(x):\n    import evolve.operators"})
    monkeypatch.syspath_prepend(tmp_path)
    step = import_module("evolve").step
    place = re.escape(f"{tmp_path / 'evolve' / '__init__.py'}, line 2: `evolve.operators`")
    try:
        with pytest.raises(InputError, match=f"{place} .* on PYTHONPATH, .* install it with pip"):
            UserFunction(lambda x: step(x) + 1).copy()
    finally:
        del sys.modules["evolve"]


def test_loading_skips_the_main_block_and_keeps_standard_output_clean(tmp_path, capsys):
    text = "print('hello')\ncost = len\nif __name__ == '__main__':\n    raise SystemExit"
    assert load("model.py:cost", write(tmp_path, {"model.py": text})) is len
    assert capsys.readouterr() == ("", "hello\n")


def test_what_cannot_travel_is_named_and_its_digest_is_not_kept(tmp_path):
    lock = threading.Lock()
    function = UserFunction(lambda x: lock)
    with pytest.raises(InputError, match="uses `lock`, which cannot be sent to a worker"):
        pickle.dumps(function)
    assert function.digest() == function.digest()
    code = """
        import threading
        from hydroswarm.user_code.function import UserFunction
        lock = threading.Lock()
        print(UserFunction(lambda x: lock).digest())
    """
    assert python(code, tmp_path) != python(code, tmp_path)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x = 1\ndef cost(x)\n", r"model.py, line 2: SyntaxError: expected ':'"),
        ("import json\njson.loads('{')", r"model.py, line 2: JSONDecodeError"),
        ("import broken", r"broken.py, line 2: ZeroDivisionError"),
        ("import no_such_library", r"model.py, line 1: ModuleNotFoundError"),
        ("import sys\nsys.exit(3)", r"model.py, line 2: SystemExit: 3"),
        ("def costs(x): pass", r"model.py has no `cost`. Did you mean costs\?"),
        ("def cost(x):\n    import broken", r"model.py, line 2: .* Move the import to the top"),
    ],
)
def test_a_fault_in_the_file_is_placed(tmp_path, text, message):
    write(tmp_path, {"model.py": text, "broken.py": "a = 0\n1 / a"})
    with pytest.raises(InputError, match=message):
        loaded(tmp_path)


@pytest.mark.parametrize(
    ("reference", "message"),
    [
        ("cost", "as in model.py:cost"),
        ("model:cost", "as in model.py:cost"),
        ("absent.py:cost", "absent.py cannot be read: No such file"),
    ],
)
def test_a_wrong_reference_is_explained(tmp_path, reference, message):
    with pytest.raises(InputError, match=message):
        load(reference, tmp_path)
