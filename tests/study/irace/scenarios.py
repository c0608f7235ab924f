"""Small irace scenarios on disk, and the studies that they become."""

from hydroswarm.study.document import parse_document
from hydroswarm.study.irace.study_file import study_from_irace
from hydroswarm.study.plan import make_plan

SCENARIO = 'trainInstancesDir = "train"\nmaxExperiments = 300\n'
PARAMETERS = 'heat "--heat " r (0, 10)\n'
RUNNER = '#!/bin/sh\necho "$@" > last-call\necho 7 0.5\n'


def lay_out(folder, scenario=SCENARIO, parameters=PARAMETERS, files=()):
    usual = {"train/a.tsp": "a", "train/b.tsp": "b", "target-runner": RUNNER}
    named = {"scenario.txt": scenario, "parameters.txt": parameters}
    for name, content in (usual | named | dict(files)).items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    (folder / "target-runner").chmod(0o755)


def imported(folder, *arguments, **keywords):
    """The keys of the study that a scenario becomes."""
    lay_out(folder, *arguments, **keywords)
    return parse_document(study_from_irace(folder / "scenario.txt", "x", folder), "x.yaml").data


def planned(folder, *arguments, **keywords):
    return make_plan(imported(folder, *arguments, **keywords), "", folder)
