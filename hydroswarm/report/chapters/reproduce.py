"""How to get the same numbers again."""

import shlex

from hydroswarm.report.blocks import Block, Code, Paragraph
from hydroswarm.report.evidence import Evidence

_MAX_CHARACTERS = 50_000


def reproduce(evidence: Evidence) -> list[Block]:
    source = evidence.study.source
    blocks: list[Block] = [
        Paragraph("This study file gives the same numbers with any number of workers."),
        Code(source[:_MAX_CHARACTERS].rstrip()),
    ]
    if len(source) > _MAX_CHARACTERS:
        blocks.append(Paragraph("The file is cut short here. MLflow has all of it.", "caution"))
    commands = [
        ("hydroswarm run study.yaml", "the file above"),
        (f"hydroswarm export {shlex.quote(evidence.study.name)}", "every run, as CSV"),
    ]
    for label in list(evidence.all_phases)[:1]:
        if found := evidence.best_run(label):
            commands.append((f"hydroswarm replay {found[1]}", "the best run again"))
    width = max(len(command) for command, _ in commands)
    blocks.append(Code("\n".join(f"{command:{width}}  # {why}" for command, why in commands)))
    for packages in evidence.ledger.versions(evidence.study.name):
        versions = ", ".join(f"{package} {version}" for package, version in packages.items())
        blocks.append(Paragraph(f"Runs were made with {versions}.", "aside"))
    return blocks
