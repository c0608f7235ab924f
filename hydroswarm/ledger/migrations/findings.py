"""The findings of releases 0.1 and 0.2, without their claims that do not hold.

Those tested a claim about several problems over seeds, and so were far too sure of it.
"""

import json

from hydroswarm.ledger.findings import (
    HELD_OUT_PROBLEMS,
    HELD_OUT_YEARS,
    Findings,
    Outline,
    TuningFindings,
    Verdict,
)

_WHY = "an earlier release tested it over seeds, where each problem should count once"
_REMEDY = "Run the study again for a sound one."


def sound_findings(text: str | None, outline_text: str) -> str | None:
    """A study's stored findings, with each such claim withdrawn."""
    if text is None:
        return None
    findings, outline = (
        Findings.model_validate(json.loads(text)),
        Outline.model_validate_json(outline_text),
    )
    if findings.tuning:
        _withdraw_pooled(findings, findings.tuning, outline)
    elif "has the best mean most often" in findings.headline:
        findings.headline = (
            "The conclusion across problems is withdrawn: an earlier release counted best means, "
            f"and its report tested over seeds, where each problem should count once. {_REMEDY}"
        )
    return json.dumps(findings.model_dump())


def _withdraw_pooled(findings: Findings, tuning: TuningFindings, outline: Outline) -> None:
    for verdict in tuning.verdicts:
        is_headline = verdict.sentence == findings.headline
        if _is_pooled(verdict, outline):
            verdict.conclusion = "withdrawn"
            verdict.interval = verdict.p_value = verdict.effect_size = None
            verdict.sentence = f"The verdict on {verdict.scope} is withdrawn: {_WHY}. {_REMEDY}"
        if is_headline:
            findings.headline = verdict.sentence
    findings.further = tuning.held_out_sentences
    if len(outline.problems) - len(outline.held_out) > 1:
        for each in tuning.ablation:
            each.conclusion = "withdrawn"
            each.interval = each.p_value = each.share = None


def _is_pooled(verdict: Verdict, outline: Outline) -> bool:
    if verdict.scope in outline.problems or verdict.measure == "objective":
        return False
    among = {HELD_OUT_PROBLEMS: outline.held_out, HELD_OUT_YEARS: outline.problems}
    return len(among.get(verdict.scope, outline.problems)) > 1
