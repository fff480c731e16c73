"""The cause of a gap, in plain words."""

from equity_core.analyses.cause.measure import Causes, GroupCause
from equity_core.analyses.cause.suppress import risk_places
from equity_core.record import ModelRecord
from equity_core.render import formats as f
from equity_core.render.blocks import Finding, sentences
from equity_core.render.words import COUNTED, PLAIN_RATES, arm_phrase
from equity_core.stats.rates import Estimate

FLAG = (
    "The cause cannot be told from a yes-or-no flag, which has no risk at its threshold. "
    "To find it, audit the score behind the flag."
)
NO_THRESHOLD = "The cause cannot be told, since the threshold flags everyone or no one."


def cause_sentence(causes: Causes, name: str) -> str:
    """Say why a group differs from the reference. The reference itself has no sentence."""
    if name == causes.reference:
        return ""
    group = causes.group(name)
    if group.cause is None:
        return FLAG if causes.is_flag else NO_THRESHOLD
    return sentences(_why(group, _patients(causes.reference)), _ranking(group, causes.reference))


def miscalibration_finding(model: ModelRecord, causes: Causes) -> Finding:
    """State the gravest miscalibration of a grouping that has one."""
    first, *rest = causes.miscalibrated
    pair = (first, causes.group(causes.reference))
    higher, lower = pair if first.calibration == "understated" else pair[::-1]
    needs = f"must be at higher risk than {_patients(lower.name)} to be flagged"
    if higher.risk_at_threshold.value is not None and lower.risk_at_threshold.value is not None:
        needs = (
            f"need a risk of {risk_text(higher.risk_at_threshold)} to be flagged, and "
            f"{_patients(lower.name)} {risk_text(lower.risk_at_threshold)}"
        )
    by_trait = f"By {f.quoted(causes.column)}, " if causes.column else ""
    others = [
        f"It {verb} the risk of {f.names(names)} patients against {_patients(causes.reference)}"
        + (" too." if calibration == first.calibration else ".")
        for calibration, verb in (("understated", "understates"), ("overstated", "overstates"))
        if (names := [group.name for group in rest if group.calibration == calibration])
    ]
    return Finding(
        f"{by_trait}{_patients(higher.name)} {needs}.",
        sentences(
            f"This is miscalibration: {arm_phrase(causes.arm, model)} {_misstates(first)} the risk of "
            f"{_patients(first.name)} against {_patients(causes.reference)}.",
            *others,
        ),
        "gap",
    )


def risk_text(risk: Estimate) -> str:
    if risk.value is None:
        return f.SUPPRESSED if risk.between else f.NOT_ESTIMABLE
    places = risk_places(risk.value)
    return f"{100 * round(risk.value, places):.{places - 2}f}%"


def _why(group: GroupCause, reference: str) -> str:
    own, rate = _patients(group.name), PLAIN_RATES[group.measure]
    amount = "Fewer" if group.gap_direction < 0 else "More"
    happens = "cases are found" if group.measure == "sensitivity" else "false alerts are raised"
    gap = f"{amount} {happens} among {own} than among {reference}"
    mix = f"their {COUNTED[group.measure]} have {'lower' if group.case_mix_direction < 0 else 'higher'} risks"
    if group.cause == "case-mix":
        reach = "fewer" if group.gap_direction < 0 else "more"
        risks = "lower" if group.gap_direction < 0 else "higher"
        return (
            f"{gap} mostly because of case mix: their {COUNTED[group.measure]} have {risks} risks, so "
            f"{reach} of them reach the threshold."
        )
    if group.cause == "none":
        return f"Between {own} and {reference} there is no gap to explain, and no miscalibration is seen."
    if group.cause == "unsettled":
        return _unsettled(group, gap, reference)
    pull = -1 if group.calibration == "understated" else 1
    bias = f"the score {_misstates(group)} their risk"
    against = f"The score {_misstates(group)} the risk of {own} against {reference} (miscalibration)"
    if group.cause == "both" and group.case_mix_direction != pull:
        effect = {0: "hides", pull: "partly hides", -pull: "outweighs"}[group.gap_direction]
        return f"{against}, but {mix} (case mix), which {effect} that in the {rate}."
    if group.gap_direction != pull:
        return f"{against}, though the {rate} do not show it."
    if group.cause == "both":
        return f"{gap} for two reasons: {bias} (miscalibration), and {mix} (case mix)."
    return f"{gap} because {bias} (miscalibration)."


def _unsettled(group: GroupCause, gap: str, reference: str) -> str:
    if group.gap_direction:
        return f"{gap}, but these rows cannot tell whether case mix or miscalibration is the main cause."
    pair = f"{_patients(group.name)} and {reference}"
    if group.calibration == "alike":
        return f"The score means about the same risk for {pair}, but these rows cannot rule out a gap."
    return f"No gap is seen between {pair}, but these rows cannot rule out miscalibration."


def _ranking(group: GroupCause, reference: str) -> str:
    """Warn that what reads as case mix may be the score's own weakness."""
    if group.ranking is None or group.cause not in ("case-mix", "both"):
        return ""
    worse = group.name if group.ranking == "worse" else reference
    return (
        f"The score also ranks {_patients(worse)} less well (a lower AUC), which reads as case mix too, so a "
        "better score might narrow the gap."
    )


def _misstates(group: GroupCause) -> str:
    return "understates" if group.calibration == "understated" else "overstates"


def _patients(name: str) -> str:
    return f"{f.quoted(name)} patients"
