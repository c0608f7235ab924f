"""Keeping a description or a name that a user has written or edited."""

import re
from collections.abc import Mapping

from hydroswarm.digests import digest
from hydroswarm.tracking.stores.store import NOTE, NOTE_CHECKSUM, MlflowRun

# The first release kept no checksum, so its paragraphs are known by their form.
_FIRST_RELEASE = re.compile(
    r"""\[.*\]\(\#/experiments/\S*\)
    | \*\*.*\*\* | \*\*Failed:\*\*.* | \*\*History:\*\*.*\ had\ this\.
    | `hydroswarm\ replay\ \w+`\ runs\ it\ again\. | \*\*Infeasible\*\*,\ by\ \S+\.
    | [^*]*:\ \*\*[-+\d,.e]+\*\*\.(\ The\ gap\ to\ .*,\ is\ [-+\d,.e]+\.)?
    | (\|.*\|\n?)+
    | Running\. | Stopped\ before\ its\ end\..*\ resumes\ it\.
    | .*\ (Mean\ of|No\ feasible\ solution\ in)\ \d.*(\*\*|\d|–|runs?|left\ out\))\.""",
    re.VERBOSE,
)
_SEEDS_NAME = re.compile(r".*, seed \d+( \(((infeasible|history|spare)(, )?)+\))?", re.DOTALL)


def spared_name(run: MlflowRun, stored: str | None) -> str:
    """The name to give a run: a user's, if a seed or a study has one that we never give."""
    level = run.tags.get("level")
    if stored and (level == "study" or (level == "seed" and not _SEEDS_NAME.fullmatch(stored))):
        return stored
    return run.name


def sparing_edits(tags: Mapping[str, str], stored: Mapping[str, str]) -> dict[str, str]:
    """The tags to set over those stored. They have our description unless it displaces a user's."""
    new, old = tags[NOTE], stored.get(NOTE)
    if not old or old == new:
        ours = True
    elif NOTE_CHECKSUM in stored:
        ours = stored[NOTE_CHECKSUM] == digest(old)
    else:
        ours = all(_is_ours(paragraph, new) for paragraph in old.split("\n\n"))
    if ours:
        return {**tags, NOTE_CHECKSUM: digest(new)}
    return {key: value for key, value in tags.items() if key != NOTE}


def _is_ours(paragraph: str, new: str) -> bool:
    kept = paragraph.endswith(".") and paragraph in new  # a setting's statistics follow its name
    return kept or paragraph in new.split("\n\n") or bool(_FIRST_RELEASE.fullmatch(paragraph))
