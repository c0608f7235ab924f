"""The earlier studies that a tuning starts from, whose leaders it keeps as it first found them."""

from contextlib import nullcontext

from hydroswarm.comparison.leaders import leaders
from hydroswarm.errors import InputError, choose_from
from hydroswarm.ledger.reader import Ledger
from hydroswarm.ledger.workspace import Workspace
from hydroswarm.study.plan import Plan
from hydroswarm.study.tuning.first_trials import starts_of


def with_leaders(plan: Plan, workspace: Workspace) -> Plan:
    """The plan, with the leaders of each study under `start_from`.

    The study's outline keeps them, so it resumes exactly whatever becomes of those studies.
    """
    starts = starts_of(plan.keys.tune) if plan.keys.tune else ()
    places = {name: ("tune", *place) for place, name in starts if isinstance(name, str)}
    if not places:
        return plan
    with Ledger(workspace) if workspace.ledger_path.exists() else nullcontext() as ledger:
        studies = {study.name: study for study in ledger.studies()} if ledger else {}
        kept = (own.outline.leaders if (own := studies.get(plan.keys.name)) else None) or {}
        found = {}
        for name, place in places.items():
            if name in kept:
                found[name] = kept[name]
            elif ledger is None or name not in studies:
                hint = (
                    choose_from(name, studies) if studies else "Run it first, or give --workspace."
                )
                cause = f"is {name!r}, which is no study of {workspace.root}. {hint}"
                raise InputError(cause, *place)
            elif studies[name].status != "complete":
                raise InputError(f"is {name!r}, which has not finished. Run it to its end.", *place)
            else:
                found[name] = leaders(ledger, studies[name])
    return plan.starting_from(found)
