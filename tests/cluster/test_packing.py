from hydroswarm.cluster.packing import pack, unpack
from hydroswarm.evaluation.files import ModelFile, read_file
from hydroswarm.runs.run import Run
from hydroswarm.runs.runner import Runner
from tests.toys import Ruler, toy_plan


def test_a_worker_unpacks_only_the_problems_that_it_runs():
    plan = toy_plan(problem=[Ruler(f"r{n}", target=n) for n in range(40)])
    inputs = unpack(*pack(plan.inputs))
    run = Run(plan.setting(plan.problems[7], plan.solvers[0]), 0)
    assert Runner(inputs).solve(run).objective == Runner(plan.inputs).solve(run).objective
    assert len(inputs.problems.software()) == 40
    assert {problem.name for problem in inputs.problems.unpacked.values()} == {"r7", "r39"}


def test_a_large_file_of_many_problems_travels_once(tmp_path):
    problems = [Ruler(f"r{n}") for n in range(3)]
    (tmp_path / "shared").write_bytes(b"s" * 200_000)
    for number, problem in enumerate(problems):
        (tmp_path / "own").write_bytes(bytes([number]) * 200_000)
        problem.files = [read_file(tmp_path / name) for name in ("own", "shared")]
    pickled, files = pack(toy_plan(problem=problems).inputs)
    assert [len(file) for file in files[:-1]] == [200_000] * 4
    arrived = unpack(pickled, files).problems.values()
    firsts = [[file.content[0] for file in problem.files] for problem in arrived]
    assert firsts == [[number, ord("s")] for number in range(3)]


def test_small_files_too_stay_out_of_what_each_worker_copies():
    problems = [Ruler(f"r{n}") for n in range(50)]
    for number, problem in enumerate(problems):
        problem.file = ModelFile(bytes([number]) * 50_000, False, "")
    pickled, files = pack(toy_plan(problem=problems).inputs)
    assert len(pickled) < 50_000
    arrived = unpack(pickled, files).problems.values()
    assert [problem.file.content[0] for problem in arrived] == list(range(50))
