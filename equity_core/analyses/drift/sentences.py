"""What a drift is, in words."""

from equity_core.analyses.drift.measure import DRIFT, Drift, Monitoring, Rate
from equity_core.record import ModelRecord
from equity_core.record.overview import Overview
from equity_core.render import formats as f
from equity_core.render.blocks import sentences
from equity_core.render.words import PLAIN_RATES, among, arm_phrase, as_plain_rate
from equity_core.stats.rates import Estimate


def plain(rate: Rate, drift: Drift) -> Estimate:
    """Return the rate that `PLAIN_RATES` names."""
    return as_plain_rate(rate.estimate, drift.measure)


def whose(overview: Overview, drift: Drift) -> str:
    return "overall" if drift.group is None else among(overview, drift.group, trait=drift.trait)


def drift_sentence(overview: Overview, model: ModelRecord, drift: Drift) -> str:
    """Say what changed, for whom and when, with the rate before and after."""
    what = f"{PLAIN_RATES[drift.measure]} {whose(overview, drift)}"
    own = _from_to(drift, drift.before.own, drift.after.own)
    if drift.move == "stayed":
        others = _from_to(drift, drift.before.others, drift.after.others)
        change = f"went {own}, but among other patients {others}"
    else:
        change = f"{_verb(drift)} {own}"
    return f"Around {f.period(drift.began)}, {what} {change}, with {arm_phrase(drift.arm, model)}."


def drift_detail(monitoring: Monitoring, drift: Drift) -> str:
    """Give what a reader needs beside that: today's rate, the other patients' and the outcome rate."""
    first, *_, latest = monitoring.spans_of(drift)
    said = []
    if first.first != drift.before.first:
        said.append(f"Until {f.period(first.last)} the rate was {f.rate(plain(first.own, drift))}.")
    today = f.rate(plain(latest.own, drift))
    if latest.first != drift.after.first:
        said.append(f"It changed again around {f.period(latest.first)}, and is now {today}.")
    else:
        said.append(
            f"The latest rate, to {f.period(latest.last)}, is {today}, which the overall figures hide."
        )
    if drift.group is not None and drift.move != "stayed":
        said.append(
            f"Among other patients it went {_from_to(drift, drift.before.others, drift.after.others)}."
        )
    if drift.outcome_moved:
        then, now = (f.rate(span.outcome.estimate) for span in (drift.before, drift.after))
        said.append(
            f"The outcome rate changed too, from {then} to {now}, so the change may lie in the patients, "
            "and not in the score."
        )
    return sentences(*said)


def drift_summary(overview: Overview, model: ModelRecord) -> str:
    """Say in a few words whether the baseline has drifted, for a cell of a table."""
    if (monitoring := model[DRIFT]) is None:
        return "Not measured" if overview.settings.date else "No dates"
    if monitoring.is_too_short:
        return "Too short to tell"
    if not (standing := monitoring.standing(model.baseline.arm)):
        return "None now" if any(d.arm == model.baseline.arm for d in monitoring.drifts) else "None found"
    return in_brief(overview, standing[0])


def in_brief(overview: Overview, drift: Drift) -> str:
    return f"{what_changed(drift)} {whose(overview, drift)} around {f.period(drift.began)}"


def what_changed(drift: Drift) -> str:
    return f"{f.sentence_case(PLAIN_RATES[drift.measure])} {_verb(drift)}"


def _verb(drift: Drift) -> str:
    if drift.move == "stayed":
        return "changed less than elsewhere"
    return "fell" if (drift.move == "fell") == (drift.measure == "sensitivity") else "rose"


def _from_to(drift: Drift, before: Rate, after: Rate) -> str:
    return f"from {f.rate(plain(before, drift))} to {f.rate(plain(after, drift))}"
