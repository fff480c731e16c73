"""The cause of a gap, in plain words."""

from collections.abc import Sequence

from equity_core.analyses.cause.measure import Causes, GroupCause
from equity_core.analyses.cause.suppress import risk_places
from equity_core.record import ModelRecord
from equity_core.record.overview import Overview
from equity_core.render import formats as f
from equity_core.render.blocks import Finding, sentences
from equity_core.render.words import COUNTED, PLAIN_RATES, among, arm_phrase
from equity_core.stats.rates import Estimate

FLAG = (
    "The cause cannot be told from a yes-or-no flag, which has no risk at its threshold. "
    "To find it, audit the score behind the flag."
)
NO_THRESHOLD = "The cause cannot be told, since the threshold flags everyone or no one."
_MISSTATES = {"understated": "understates", "overstated": "overstates"}


def cause_sentence(overview: Overview, causes: Causes, name: str, *alike: str) -> str:
    """Say why a group differs from the reference, and any `alike` with it. The reference has no sentence."""
    if name == causes.reference:
        return ""
    group = causes.group(name)
    if group.cause is None:
        return FLAG if causes.is_flag else NO_THRESHOLD
    own, reference = _among(overview, causes, name, *alike), _among(overview, causes, causes.reference)
    return sentences(_why(group, own, reference), _ranking(group, own, reference))


def cause_sentences(overview: Overview, causes: Causes) -> list[str]:
    """Explain every gap and miscalibration, the gravest first. Groups that are alike share a sentence."""
    stories: dict[str, list[str]] = {}
    for group in map(causes.group, causes.gravest_first):
        if group.is_miscalibrated or group.gap_direction:
            stories.setdefault(_why(group, "", "") + _ranking(group, "own", "reference"), []).append(
                group.name
            )
    return [cause_sentence(overview, causes, *names) for names in stories.values()]


def miscalibration_finding(overview: Overview, model: ModelRecord, causes: Causes) -> Finding:
    """State the gravest miscalibration of a grouping that has one, or else the one that is suspected."""
    needed = f"The risk needed to be flagged is {risks_needed(overview, causes)}."
    if not causes.miscalibrated:
        others = [group.name for group in causes.suspected[1:]]
        return Finding(
            needed,
            sentences(
                "The difference is real, but too uncertain in size to call the score miscalibrated.",
                f"The risk differs {_among(overview, causes, *others)} too." if others else "",
            ),
            "inconclusive",
        )
    misstated = [
        f"{verb} risk {_among(overview, causes, *names)}"
        for calibration, verb in _MISSTATES.items()
        if (names := [group.name for group in causes.miscalibrated if group.calibration == calibration])
    ]
    return Finding(
        needed,
        f"This is miscalibration: compared with the reference group, {arm_phrase(causes.arm, model)} "
        f"{', and '.join(misstated)}.",
        "gap",
    )


def risks_needed(overview: Overview, causes: Causes) -> str:
    """Set the most miscalibrated group's risk beside the reference's, the higher first."""
    first = (causes.miscalibrated or causes.suspected)[0]
    pair: Sequence[GroupCause] = (first, causes.group(causes.reference))
    pair = pair if "understated" in (first.calibration, first.suspected) else pair[::-1]
    higher, lower = (_among(overview, causes, group.name) for group in pair)
    if any(group.risk_at_threshold.value is None for group in pair):
        return f"higher {higher} than {lower}"
    high, low = (risk_text(group.risk_at_threshold) for group in pair)
    return f"{high} {higher}, and {low} {lower}"


def risk_text(risk: Estimate) -> str:
    if risk.value is None:
        return f.SUPPRESSED if risk.between else f.NOT_ESTIMABLE
    places = risk_places(risk.value)
    return f"{100 * round(risk.value, places):.{places - 2}f}%"


def _among(overview: Overview, causes: Causes, *names: str) -> str:
    return among(overview, *names, trait=causes.column)


def _why(group: GroupCause, own: str, reference: str) -> str:
    amount = "fewer" if group.gap_direction < 0 else "more"
    happens = "cases are found" if group.measure == "sensitivity" else "false alerts are raised"
    gap = f"{amount.title()} {happens} {own} than {reference}"
    if group.is_miscalibrated:
        return _miscalibration(group, gap, own, reference)
    if group.cause == "case-mix":
        mix = _case_mix(group, group.gap_direction)
        return f"{gap} mostly because of case mix: {mix}, so {amount} of them reach the threshold."
    if group.cause == "none":
        return f"There is no gap to explain {own}, and no miscalibration is seen."
    if group.gap_direction:
        return f"{gap}, but these rows cannot tell whether case mix or miscalibration is the main cause."
    if group.suspected:
        side = "higher" if group.suspected == "understated" else "lower"
        return f"The risk needed to be flagged is {side} {own} than {reference}, by an uncertain amount."
    if group.calibration == "alike":
        return (
            f"A score means about the same risk {own} as {reference}, but these rows cannot rule out a gap."
        )
    return f"No gap is seen {own}, but these rows cannot rule out miscalibration."


def _miscalibration(group: GroupCause, gap: str, own: str, reference: str) -> str:
    pull, side = (-1, "higher") if group.calibration == "understated" else (1, "lower")
    rate, mix = PLAIN_RATES[group.measure], f"{_case_mix(group, group.case_mix_direction)} (case mix)"
    needed = f"The risk needed to be flagged is {side} {own} than {reference} (miscalibration)"
    is_opposed = group.cause == "both" and group.case_mix_direction != pull
    if group.gap_direction != pull:
        effect = "outweighs" if group.gap_direction else "hides"
        if is_opposed:
            return f"{needed}, but {mix}, which {effect} that in the {rate}."
        return f"{needed}, though the {rate} do not show it."
    # Which of the two groups the score has right is not known: on points, neither need be.
    bias = f"the score {_MISSTATES[str(group.calibration)]} their risk by comparison (miscalibration)"
    if is_opposed:
        return f"{gap} because {bias}. Case mix partly hides that."
    return f"{gap} for two reasons: {bias}, and {mix}." if group.cause == "both" else f"{gap} because {bias}."


def _case_mix(group: GroupCause, direction: int) -> str:
    return f"their {COUNTED[group.measure]} have {'lower' if direction < 0 else 'higher'} risks"


def _ranking(group: GroupCause, own: str, reference: str) -> str:
    """Warn that what reads as case mix may be the score's own weakness."""
    if group.ranking is None or group.cause not in ("case-mix", "both"):
        return ""
    return (
        f"The score also tells cases apart less well {own if group.ranking == 'worse' else reference} "
        "(a lower AUC). That reads as case mix too, though a better score could change it."
    )
