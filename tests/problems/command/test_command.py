"""Real programs, written for sh since it starts at once."""

import os
import subprocess
import sys
import time

import numpy as np
import psutil
import pytest

from hydroswarm import InputError, solve
from hydroswarm.cli.check import check
from hydroswarm.evaluation.model import Failure
from hydroswarm.problems.catalogue import build_problem
from hydroswarm.problems.layout import lay_out
from hydroswarm.study.reading import read_plan
from hydroswarm.study.tuning.winner import winner_file
from hydroswarm.user_code.origin import UserCodeError
from tests.cluster.processes import wait_until

pytestmark = pytest.mark.skipif(os.name != "posix", reason="the programs are shell scripts")


def command(folder, script, **keys):
    (folder / "simulate").write_text(f"#!/bin/sh\n{script}\n")
    (folder / "simulate").chmod(0o755)
    entry = {
        "type": "command",
        "command": ["./simulate", "{{n}}"],
        "files": ["simulate"],
        "variables": {"n": {"low": 0, "high": 9, "integer": True}},
        "outputs": {"cost": {}},
    }
    return build_problem(entry | keys, folder)


def at(problem, *point):
    return problem.model.evaluate(np.array(point, float))


def ended(pid, seconds=20):
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        try:
            if psutil.Process(pid).status() == psutil.STATUS_ZOMBIE:
                return True
        except psutil.NoSuchProcess:
            return True
        time.sleep(0.02)
    return False


def test_templates_are_filled_and_all_their_other_bytes_kept(tmp_path):
    (tmp_path / "in").mkdir()
    (tmp_path / "in" / "Model.IN").write_bytes(b"d\xe9bit {{ k }}\r\n{{n:4d}}|{{on}} {x}")
    variables = {
        "n": {"low": 0, "high": 9, "integer": True},
        "k": {"low": 1e-7, "high": 1e-3, "log": True},
        "on": [False, True],
    }
    problem = command(tmp_path, "wc -c < in/Model.IN", templates=["in/*.IN"], variables=variables)
    filled = b"d\xe9bit 1e-05\r\n   3|true {x}"
    assert at(problem, 3, -5, 1) == {"cost": len(filled)}
    assert problem.answer(np.array([3.0, -5, 1])).files == {"in/Model.IN": filled}


def test_values_stay_text(tmp_path):
    odd = ["$(touch x); `y` | * {{n}} \\1 'a b'"]
    script = f'printf %s "$1" > {tmp_path}/argument; cp model.in {tmp_path}/filled; echo $#'
    (tmp_path / "model.in").write_text("{{a (b)}}")
    problem = command(
        tmp_path, script, command=["./simulate", "{{a (b)}}"], templates=["model.in"],
        variables={"a (b)": odd},
    )  # fmt: skip
    assert at(problem, 0) == {"cost": 1}
    assert [(tmp_path / name).read_text() for name in ("argument", "filled")] == odd * 2


def test_no_evaluation_sees_what_another_left(tmp_path):
    (tmp_path / "data.txt").write_text("a\n")
    (tmp_path / "report.txt").write_text("cost 777")
    script = (
        'echo b >> data.txt; mkdir -p old; touch "old/$1"; '
        '[ "$1" = 1 ] && echo "cost $(cat data.txt | wc -l)$(ls old | wc -l)" > report.txt; true'
    )
    outputs = {"cost": {"file": "report.txt", "after": "cost"}}
    problem = command(tmp_path, script, files=["."], outputs=outputs)
    found = [at(problem, n) for n in (0, 1, 2, 1)]
    assert found[1] == found[3] == {"cost": 21}
    assert found[0].cause == found[2].cause == "missing_number"
    assert "report.txt was not written" in found[2].detail
    assert (tmp_path / "data.txt").read_text() == "a\n"


def test_a_program_that_trusts_pwd_finds_its_private_folder(tmp_path):
    (tmp_path / "model.in").write_text("{{n}}")
    awk = ["awk", 'BEGIN { getline n < (ENVIRON["PWD"] "/model.in"); print n }']
    assert at(command(tmp_path, "", command=awk, templates=["model.in"]), 7) == {"cost": 7}


def test_a_redirection_is_pointed_out_and_its_remedy_works(tmp_path, caplog):
    (tmp_path / "model.in").write_text("{{n}}")
    keys = {"script": "cat", "templates": ["model.in"]}
    failure = at(command(tmp_path, command=["./simulate", "<", "model.in"], **keys), 7)
    assert "standard output is empty" in failure.detail
    assert "< is a plain argument" in caplog.text
    remedy = ["sh", "-c", "./simulate < model.in"]
    assert at(command(tmp_path, command=remedy, **keys), 7) == {"cost": 7}


def test_outputs_and_variables_keep_the_names_that_the_user_gave(tmp_path):
    names = [2, "violation", "output_violation", "output_flow", "failed_pumps", "failed_timeout"]
    problem = command(
        tmp_path, "echo 1 2 3 4 5 6", command=["./simulate", "{{10}}"], variables={10: ["a"]},
        outputs={name: {"column": at} for at, name in enumerate(names, 1)}, objective=2,
        constraints={"violation": {"max": 8}, 2: {"min": 0}},
    )  # fmt: skip
    found = solve(problem, "random", budget=2)
    assert (found.variables, found.metrics["violation"]) == ({"10": "a"}, 0)
    assert (found.metrics["failed_pumps"], found.metrics["output_flow"]) == (5, 4)
    metrics = {**found.metrics, "failed_evaluations": 1, "search_objective": 9}
    table = lay_out(problem.describe(), None, np.zeros(1), metrics).tables["outputs"]
    assert table.output.tolist() == list(map(str, names))
    assert table.value.tolist() == [1, 2, 3, 4, 5, 6]
    assert (table["min"][0], table["max"][1]) == (0, 8)


def test_check_runs_a_program_once_and_shows_what_it_gave_and_read(tmp_path, capsys):
    command(tmp_path, f'echo x >> {tmp_path}/calls; echo "cost 1.5D+03 peak $1"')
    (tmp_path / "pond.yaml").write_text("""
        problem:
          type: command
          command: [./simulate, "{{depth}}", "{{pumps}}"]
          files: [simulate]
          variables: {depth: {low: 1, high: 4}, pumps: [0, 10]}
          outputs: {cost: {after: cost}, peak: {after: peak}}
          objective: cost
          constraints: {peak: {max: 2}}
        solver: de
        budget: 1000
    """)
    check(tmp_path / "pond.yaml")
    assert capsys.readouterr().out.splitlines()[-12:-1] == [
        "  given depth  2.5   (1 to 4)",
        "  given pumps  0     (0 or 10)",
        "  read  cost   1500  (objective)",
        "  read  peak   2.5   (outside its limits)",
        "It read them here:",
        "  cost: standard output, line 1:",
        "    cost 1.5D+03 peak 2.5",
        "         ^^^^^^^",
        "  peak: standard output, line 1:",
        "    cost 1.5D+03 peak 2.5",
        "                      ^^^",
    ]
    assert (tmp_path / "calls").read_text() == "x\n"


def test_failed_evaluations_rank_last_and_are_counted_by_cause(tmp_path):
    script = 'case $1 in 0|1) echo -5; exit 3;; 2) echo none;; *) echo "$1";; esac'
    found = solve(command(tmp_path, script), "random", budget=60)
    assert (found.objective, found.variables) == (3, {"n": 3})
    counts = [found.metrics[f"failed_{name}"] for name in ("exit_status", "missing_number")]
    assert min(counts) > 0
    assert sum(counts) == found.metrics["failed_evaluations"] < 60


def test_a_model_that_never_works_gives_up_early_with_its_error_output(tmp_path):
    problem = command(
        tmp_path, f"echo x >> {tmp_path}/calls; seq 500 >&2; echo no licence >&2; exit 2"
    )
    with pytest.raises(UserCodeError, match=r"(?s)never worked.*status 2.*500\n  no licence$"):
        solve(problem, "de", budget=100_000)
    assert len((tmp_path / "calls").read_text().split()) == 100
    with pytest.raises(UserCodeError, match="never worked"):
        solve(problem, "de", budget=5)


def test_a_program_that_is_not_installed(tmp_path):
    with pytest.raises(UserCodeError, match=r"first evaluation.*not on the PATH"):
        solve(command(tmp_path, "", command=["no-such-model", "{{n}}"]), "de", budget=100)


def test_a_time_out_ends_the_program_with_all_its_children(tmp_path):
    pids = tmp_path / "pids"
    script = f"(setsid sleep 99 & echo $! >> {pids}); env -i sleep 99 & echo $! $$ >> {pids}; wait"
    failure = at(command(tmp_path, script, timeout=2), 1)
    assert (type(failure), failure.cause) == (Failure, "timeout")
    assert [ended(int(pid)) for pid in pids.read_text().split()] == [True] * 3


def test_an_interrupt_as_the_program_starts_ends_it(tmp_path, monkeypatch):
    problem, note = command(tmp_path, f"echo $$ > {tmp_path}/note; sleep 99"), tmp_path / "note"

    class Interrupted(subprocess.Popen):
        def __init__(self, arguments, **options):
            super().__init__(arguments, **options)
            if arguments[0].endswith("simulate"):
                wait_until(lambda: note.exists() and note.read_text())
                raise KeyboardInterrupt

    monkeypatch.setattr(subprocess, "Popen", Interrupted)
    with pytest.raises(KeyboardInterrupt):
        at(problem, 1)
    assert ended(int(note.read_text()))


@pytest.mark.parametrize(
    "victims",
    ["$PPID", "$PPID $(cat /proc/$PPID/task/*/children)"],
    ids=["alone", "with its children, as Ray ends a worker"],
)
def test_a_killed_process_leaves_neither_its_program_nor_its_folder(tmp_path, victims):
    command(tmp_path, f"sleep 99 & echo $! $PWD > {tmp_path}/note; kill -9 {victims}; wait")
    entry = {
        "type": "command", "command": ["./simulate"], "files": ["simulate"],
        "variables": {"n": [1]}, "outputs": {"cost": {}},
    }  # fmt: skip
    code = (
        "from hydroswarm.problems.catalogue import build_problem; import numpy;"
        f"build_problem({entry}).model.evaluate(numpy.zeros(1))"
    )
    assert subprocess.run([sys.executable, "-c", code], cwd=tmp_path, check=False).returncode == -9
    pid, folder = (tmp_path / "note").read_text().split()
    assert ended(int(pid))
    deadline = time.monotonic() + 20
    while os.path.exists(folder) and time.monotonic() < deadline:  # noqa: PTH110
        time.sleep(0.02)
    assert not os.path.exists(folder)  # noqa: PTH110


def test_the_key_follows_the_files_and_not_their_place(tmp_path):
    prints = []
    for name, script in (("a", "echo 1"), ("b", "echo 1"), ("c", "echo 2")):
        (tmp_path / name).mkdir()
        prints.append(command(tmp_path / name, script).fingerprint())
    assert prints[0] == prints[1] != prints[2]


def test_the_winning_setting_runs_from_another_folder_into_the_same_experiment(tmp_path):
    command(tmp_path, "echo $1")
    (tmp_path / "pond.yaml").write_text("""
        experiment: drainage
        problem:
          {type: command, command: [./simulate, "{{n}}"], files: [simulate],
           variables: {n: [no, on, 010, 3]}, outputs: {cost: }}
        solver: de
        budget: 10
    """)
    plan = read_plan(tmp_path / "pond.yaml")
    (tmp_path / "elsewhere").mkdir()
    (tmp_path / "elsewhere" / "tuned.yaml").write_text(winner_file(plan, plan.solvers[0], 0))
    tuned = read_plan(tmp_path / "elsewhere" / "tuned.yaml")
    assert tuned.problems[0].fingerprint == plan.problems[0].fingerprint
    assert tuned.keys.experiment == "drainage"


def test_several_objectives(tmp_path):
    problem = command(
        tmp_path, 'echo "cost $1 risk $(( ($1 - 4) * ($1 - 4) ))"',
        outputs={"cost": {"after": "cost"}, "risk": {"after": "risk"}},
        objectives=["cost", "risk"], constraints={"risk": {"max": 10}},
    )  # fmt: skip
    front = solve(problem, {"name": "nsga2", "population": 12}, budget=120).tables()["front"]
    assert front.to_numpy().tolist() == [[1, 9, 1], [2, 4, 2], [3, 1, 3], [4, 0, 4]]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"command": "./simulate 1"}, "command must be a list"),
        ({"command": ["./simulate", "{{m}}"]}, r"command\[1\]: {{m}} names no variable"),
        ({"command": ["./simulate", "{{n:s}}"]}, "format that does not suit n"),
        ({"files": []}, r"command\[0\] is './simulate', which is not among `files`"),
        ({"files": ["simulate", "*.csv"]}, r"files\[1\] is '\*.csv', but there is no such file"),
        ({"templates": ["bad.in"]}, "templates: bad.in, line 2: {{nn}} names no .* mean n"),
        ({"outputs": {"a": {}, "b": {}}}, "objective is missing"),
        ({"objective": "cots"}, "Did you mean cost"),
        ({"constraints": {"peak": {"max": 1}}}, "constraints names 'peak', which is no output"),
        ({"constraints": {"cost": {}}}, "constraints.cost needs `min`"),
        ({"outputs": {"cost": {"file": "/tmp/report"}}}, "must lie in the program's own folder"),
        ({"variables": {"n": {"low": 0, "high": 1, "log": True}}}, "n.low is 0; on a logarithmic"),
        ({"variables": {"n": ["a", "a"]}}, r"n\[1\] is 'a' again"),
    ],
)
def test_bad_input_is_explained(tmp_path, keys, message):
    (tmp_path / "bad.in").write_text("\n{{nn}}")
    with pytest.raises(InputError, match=message):
        command(tmp_path, "", **keys)


def test_a_front_keeps_every_output_and_a_report_can_name_them(tmp_path):
    outputs = {name: {"after": name} for name in ("volume", "cost", "risk", "peak")}
    box = {name: {"best": 0, "worst": 10} for name in ("cost", "risk")}
    script = "echo cost $1 risk $((9 - $1)) peak $((2 * $1)) volume $((3 * $1))"
    keys = {"outputs": outputs, "objectives": box, "constraints": {"peak": {"max": 6}}}
    problem = command(tmp_path, script, **keys)
    front = problem.front_of(np.arange(10.0)[:, None]).packed()
    expected = [
        {"cost": n, "risk": 9 - n, "peak": 2 * n, "volume": 3 * n, "n": n} for n in range(4)
    ]
    for each in problem, None:
        assert (
            lay_out(problem.describe(), each, front).tables["front"].to_dict("records") == expected
        )
