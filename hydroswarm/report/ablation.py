"""The ablation of a tuned setting, in words and for a terminal."""

from collections.abc import Sequence

from rich.console import Console
from rich.table import Table
from rich.text import Text

from hydroswarm import wording
from hydroswarm.ledger.findings import AblationFinding


def meaning_of_loss(ablation: Sequence[AblationFinding]) -> str:
    return (
        f"how much worse the mean {ablation[0].measure} gets when one parameter goes back to its "
        "starting value"
    )


def verdict_of(finding: AblationFinding) -> str:
    """A parameter's conclusion, with the problems on which the effect is clearly another."""
    clear = {"matters": finding.matters_on, "better at its start": finding.better_at_start_on}
    exceptions = [
        f"{effect} on {wording.listed(problems, 3)}"
        for effect, problems in clear.items()
        if problems and effect != finding.conclusion
    ]
    return "; ".join([finding.conclusion, *exceptions])


def print_ablation(ablation: Sequence[AblationFinding], console: Console) -> None:
    if not ablation:
        return
    table = Table(box=None, pad_edge=False)
    table.add_column("parameter", overflow="fold")
    for title in ("tuned", "start", "loss", "95% CI" if ablation[0].interval else "p"):
        table.add_column(title, justify="right", overflow="fold")
    table.add_column("verdict", overflow="fold")
    for each in ablation:
        interval = " to ".join(map(wording.rough, each.interval or ()))
        cells = [
            each.parameter, wording.cell(each.tuned, 4), wording.cell(each.start, 4),
            wording.rough(each.loss), interval or wording.p_value(each.p_value), verdict_of(each),
        ]  # fmt: skip
        table.add_row(*(Text(wording.one_line(cell)) for cell in cells))
    console.line()
    console.print(Text(f"Ablation. The loss is {meaning_of_loss(ablation)}."))
    console.print(table)
