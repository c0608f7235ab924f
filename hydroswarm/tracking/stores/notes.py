"""Keeping a description that a user has written or edited."""

import re
from collections.abc import Mapping

from hydroswarm.digests import digest
from hydroswarm.tracking.stores.store import NOTE, NOTE_CHECKSUM

# The first release kept no checksum, so its paragraphs are known by their form.
_FIRST_RELEASE = re.compile(
    r"""\[.*\]\(\#/experiments/\S*\)
    | \*\*.*\*\* | \*\*Failed:\*\*.* | \*\*History:\*\*.*\ had\ this\.
    | (\|.*\|\n?)+
    | Running\. | Stopped\ before\ its\ end\..*\ resumes\ it\.
    | .*\ (Mean\ of|No\ feasible\ solution\ in)\ \d.*(\*\*|\d|–|runs?|left\ out\))\.""",
    re.VERBOSE,
)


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
