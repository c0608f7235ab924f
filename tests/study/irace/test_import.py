import re
import shutil
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from hydroswarm.errors import InputError
from hydroswarm.runs.run import Run
from hydroswarm.runs.runner import Runner
from tests.commands import in_process
from tests.study.irace.scenarios import PARAMETERS, SCENARIO, imported, lay_out, planned

ANNEALER = """
# name   switch       type   domain            condition
move     "--"         c      (swap, "2opt")    # a comment
heat     "--heat="    r,log  (0.00001, 100)
no.depth "--depth "   i      (1, 5)            | move == "2opt"
seed     "-s "        o      (low, mid, high)
flags    " "          c      ("", "-a -b")
[forbidden]
move == "swap" & heat > 10
[global]
digits = 6
"""
STARTS = """
move heat    no.depth seed  flags
swap 0.00002 3        low   "-a -b"  # the depth plays no part
swap 50      NA       low   ""
2opt 1e1     2        "mid" ""
"""


def first_call(plan, folder):
    """The arguments that the runner gets for the start on the first instance, and the cost."""
    run = Run(plan.setting(plan.problems[0], plan.solvers[0]), 0)
    cost = Runner(plan.inputs).solve(run).objective
    return (folder / "last-call").read_text().split(), cost


def test_the_runner_is_called_as_irace_calls_it(tmp_path, caplog):
    scenario = """
        .home <- "train"; execDir = './arena'
        trainInstancesDir <- file.path(".", .home)
        trainInstancesFile = "list.txt"
        testInstancesDir = "test"
        configurationsFile = "starts.txt"
        maxExperiments = 2 *
            150L
        parallel = parallel::detectCores()
        testType = "t-test"
        targetEvaluator = ""
        boundMax = 5
        seed = 12
    """
    files = {
        "list.txt": "# the first has an option\nb.tsp --best 4\na.tsp\n",
        "starts.txt": STARTS, "arena/.keep": "", "test/deep/c.tsp": "c",
    }  # fmt: skip
    plan = planned(tmp_path, scenario, ANNEALER, files)
    words, cost = first_call(plan, tmp_path / "arena")
    assert all(0 < int(word) < 2**31 for word in words[:3])
    assert words[3:] == [
        str(tmp_path / "train/b.tsp"), "--best", "4", "5",
        "--swap", "--heat=0.00002", "-s", "low", "-a", "-b",
    ]  # fmt: skip
    assert cost == 7  # past boundMax, which without capping is no limit on the cost
    assert (len(plan.problems), len(plan.held_out), plan.keys.seed) == (2, 1, 12)
    assert plan.keys.tune.max_runs == 300
    assert caplog.text.count("only steers irace itself: parallel and testType.") == 1
    assert "starts.txt, line 4: left out this setting, which is forbidden" in caplog.text
    assert imported(tmp_path, scenario, ANNEALER, files)["tune"]["start_from"] == [
        {"move": "2opt", "heat": 10, "no.depth": 2, "seed_": "mid", "flags": " "}
    ]


@pytest.mark.slow
def test_new_writes_a_study_that_tunes_after_the_project_has_moved(tmp_path, no_mirror, no_report):
    runner = "#!/bin/sh\n. ../lib/bowl.sh\n"
    bowl = {"target-runner": runner, "../lib/bowl.sh": "echo $(( ($6 - 3) * ($6 - 3) + ${#4} ))"}
    scenario = "instances = 1:8\nmaxExperiments = 60\ndeterministic = TRUE"
    lay_out(tmp_path / "old/irace", scenario, 'x "-x " i (0, 20)', bowl)
    in_process("new", "mine", "--from-irace", "irace/scenario.txt", cwd=tmp_path / "old")
    with pytest.raises(InputError, match="exists already"):
        in_process("new", "mine", "--from-irace", "irace/scenario.txt", cwd=tmp_path / "old")
    shutil.move(tmp_path / "old", tmp_path / "new")
    in_process("run", "mine.yaml", "--workers", 0, cwd=tmp_path / "new")
    (tuned,) = (tmp_path / "new").rglob("tuned.yaml")
    assert abs(int(re.search(r"\bx: (\d+)", tuned.read_text())[1]) - 3) < 7  # the start is 10


@pytest.mark.parametrize(
    "keys",
    [
        'targetCmdline = "-e {targetRunner} {seed} --on={instance} {bound} {targetRunnerArgs}"',
        'targetRunnerLauncherArgs = "-e {targetRunner} {targetRunnerArgs}"\n'
        'targetCmdline = "{seed} --on={instance} {targetRunnerArgs}"',
    ],
)
def test_a_launcher_and_a_command_line_of_ones_own(tmp_path, keys):
    plan = planned(tmp_path, f'{SCENARIO}targetRunnerLauncher = "sh"\n{keys}')
    assert first_call(plan, tmp_path)[0][1:] == [f"--on={tmp_path}/train/a.tsp", "--heat", "5"]


def test_under_capping_a_cost_that_reaches_the_bound_is_penalised(tmp_path, caplog):
    scenario = 'trainInstancesDir = "train"\nmaxTime = 900\nboundMax = 6\nboundPar = 10'
    words, cost = first_call(planned(tmp_path, scenario), tmp_path)
    assert (words[4], cost) == ("6", 60)
    assert "line 2: a study counts runs, not time" in caplog.text


def test_a_bound_may_name_another_parameter_and_the_start_keeps_it(tmp_path):
    lines = 'rank "-r " i (1, "ants")\nants "-a " i,log (2, 50)'
    solver = planned(tmp_path, parameters=lines).solvers[0]
    assert solver.parameters["rank"] <= solver.parameters["ants"]
    assert not solver.changed({"rank": 50, "ants": 50}, "").forbidden
    assert solver.changed({"rank": 8, "ants": 7}, "").forbidden


def test_files_from_before_irace_4_saved_on_windows(tmp_path):
    scenario = '\ufeffforbiddenFile <- "no.txt"\r\ndigits <- 2\r\nmaxExperiments <- 300\r\n'
    files = {"no.txt": "(heat > 9 |\r\n heat < 1)\r\n".encode("utf-16"), "Instances/c": "c"}
    keys = imported(tmp_path, scenario, files=files)
    assert keys["solver"]["forbidden"] == [{"heat": {"above": 9}}, {"heat": {"below": 1}}]
    assert (keys["solver"]["digits"], keys["problem"]["folder"]) == (2, "Instances")


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ('system("touch ran")', "Only lines of `key = value`"),
        ('execDir = system("touch ran")', "'system' would need R"),
        ("targetRunner <- function(experiment, scenario) {\n 1 }", "is an R function"),
        ('targetEvaluator = "./evaluate"', "targetEvaluator cannot be honoured"),
        ('batchmode = "slurm"', "batchmode cannot be honoured"),
        ("maxExperiment = 5", "Did you mean maxExperiments?"),
        ("maxExperiments = 5", "Raise it to"),
        ('seed = "many"', "must be a number"),
        ('execDir = "C:\\Users"', "Write a path with /"),
        ('execDir = "arena', "A quote is not closed"),
        ('execDir = "arena"', "no such folder"),
        ('targetRunner = "run.sh"', "no such file"),
        ('targetRunner = "parameters.txt"', "chmod +x"),
        ('configurationsFile = "lost.txt"', "does not exist"),
        ('targetCmdline = "{instance} {targetRunnerArgs} > out"', "no shell"),
        ('targetCmdline = "{instance} {sed} {targetRunnerArgs}"', "none of irace's places"),
        ("instances = 1:1e9", "limit of 10,000"),
        ("seed = " + "(" * 100 + "1" + ")" * 100, "more than 20 deep"),
        ("seed = 1" + " + 1" * 100, "more than 20 deep"),
        ("seed = c(" + "1, " * 3000, "limit of 5,000"),
    ],
    ids=lambda text: text[:30],
)
def test_a_scenario_is_refused_by_its_line(tmp_path, line, cause):
    with pytest.raises(InputError, match=rf"scenario.txt, line 3: .*{re.escape(cause)}"):
        imported(tmp_path, SCENARIO + line)
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("ants --ants i (1, 5)", "A parameter reads as in"),
        ('heat "" r (0, 1)', "on line 1 already"),
        ('ants "" f (1, 5)', "The type of ants"),
        ('ants "" i (5, 1)', "below the upper"),
        ('ants "" i (1, 5.5)', "whole numbers"),
        ('ants "" i,log (0, 5)', "above 0"),
        ('ants "" r (0,5, 1,5)', "two bounds"),
        ('ants "" r (0, "heat / 2")', "just another's name"),
        ('ants "" c (a,, b)', "Check the commas"),
        ('ants "" c (a, "$HOME")', "no shell"),
        ('ants "" i (1, 5) | heet > 1', "Did you mean heat?"),
        ('ants "" i (1, 5) | heat = 1', "To compare, write =="),
        ('ants "" i (1, 5) | ants > 1', "in a circle"),
        ('ants "" i (1, 5) | heat > 2 & heat < 1', "can never hold"),
        ('ants "" i (1, 5) | heat * 2 > 1', "A real number can only"),
        ('ants "" i (1, 5) | heat == c(1, 2)', "use %in%"),
        ('ants "" i (1, 5) | file.remove("parameters.txt")', "No R is run"),
        ('ants "" i (1, 5) | kind > "low"\nkind "" o (low, high)', "order of the alphabet"),
        ('ants "" i (1, 5) | heat %in% 1:2000', "more than 1,000 alternatives"),
        ("[forbiden]", "neither [forbidden] nor [global]"),
    ],
)
def test_a_parameter_is_refused_by_its_line(tmp_path, line, cause):
    with pytest.raises(InputError, match=rf"parameters.txt, line 2: .*{re.escape(cause)}"):
        imported(tmp_path, parameters=PARAMETERS + line)


@pytest.mark.parametrize(
    ("key", "text", "cause"),
    [
        ("configurationsFile", "heat\n11", "from 0 to 10"),
        ("configurationsFile", "heat\nNA", "needs a value"),
        ("configurationsFile", "heat\n1 2 3", "3 values for 1"),
        ("configurationsFile", "\nheet\n1", "Did you mean heat?"),
        ("trainInstancesFile", "a.tsp\nlost.tsp", "is no file"),
        ("forbiddenFile", "\nheat >= 0", "random settings are forbidden"),
    ],
)
def test_another_file_is_refused_by_its_line(tmp_path, key, text, cause):
    with pytest.raises(InputError, match=rf"other.txt, line 2: .*{re.escape(cause)}"):
        imported(tmp_path, f'{SCENARIO}{key} = "other.txt"', files={"other.txt": text})


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        (["#" * 1_000_001], "limit of 1 MB"),
        ([f'p{n} "" r (0, 1)' for n in range(1001)], "line 1001: The limit is 1,000 parameters"),
        ([f'p{n + 1} "" r (0, 1) | p{n} > 0' for n in range(900)], "a chain of more than 20"),
        (['n "" i (1, 9000)', "[forbidden]", "(n + 1) %in% 1:9000"], "over 200,000 steps"),
    ],
)
def test_parameters_past_a_limit_are_refused(tmp_path, lines, cause):
    with pytest.raises(InputError, match=cause):
        imported(tmp_path, parameters=PARAMETERS + "\n".join(lines))


words = st.one_of(
    st.sampled_from(["true", "null", "~", "010", "1e3", "1.50", "a:b", "-", "{{seed}}", "#", "é"]),
    st.text("ab1.-_:,#()[]{}*!%@?=", min_size=1, max_size=5),
)


@given(st.lists(words, min_size=2, max_size=4, unique=True))
def test_listed_values_reach_the_study_letter_for_letter(tmp_path_factory, choices):
    lines = f"""x "-x " c ({", ".join(f'"{word}"' for word in choices)})"""
    solver = planned(tmp_path_factory.mktemp("scenario"), parameters=lines).solvers[0].solver
    assert solver.parameter("x").choices == tuple(choices)


@given(st.data())
def test_a_damaged_file_is_read_or_refused_and_never_crashes(tmp_path_factory, data):
    scenario = f'{SCENARIO}configurationsFile = "starts.txt"'
    files = {"scenario.txt": scenario, "parameters.txt": ANNEALER, "starts.txt": STARTS}
    name = data.draw(st.sampled_from(list(files)))
    at = data.draw(st.integers(0, len(files[name])))
    damage = data.draw(st.text("\"'()|&!,;=<-%#\\\n e9.[]`{}", max_size=3))
    files[name] = files[name][:at] + damage + files[name][at + data.draw(st.integers(0, 3)) :]
    with suppress(InputError):
        assert imported(tmp_path_factory.mktemp("scenario"), files=files)["solver"]["parameters"]
