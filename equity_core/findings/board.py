"""Where each model stands, from several saved audits: its latest audit, and the gravest model first."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from equity_core.analyses.cause.measure import Cause, causes_of
from equity_core.analyses.claims import Claim
from equity_core.analyses.since import view as since
from equity_core.analyses.since.comparable import identity
from equity_core.analyses.since.measure import SINCE, Since, as_earlier, dates_of, with_since
from equity_core.analyses.traits.measure import gravest_verdict
from equity_core.common.errors import AuditError
from equity_core.findings.ranking import GRAVITIES, OF_RATES, place, ranked, verdict_of
from equity_core.record import ModelRecord, Record
from equity_core.record.overview import has_serious_warning
from equity_core.stats.gaps import Verdict

_VERDICTS: Sequence[Verdict] = ("gap", "inconclusive", "within")
_HAVE_A_CAUSE = (*OF_RATES, "miscalibration")
# What tells one review of a model from the next: a year or a day, a quarter, or a month.
_WHEN = re.compile(
    r"\b(\d{4}(-\d\d){0,2}|[qh]\d|fy\d+|jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?"
    r"|sep(t|tember)?|oct(ober)?|(nov|dec)(ember)?)\b"
)
_Audited = tuple[Record, ModelRecord]


@dataclass(frozen=True, kw_only=True)
class Standing:
    """One model, as its latest audit found it. Only `record` and `since` hold figures."""

    record: Record
    model: ModelRecord
    audits: int
    verdict: Verdict
    claims: Sequence[Claim]  # all that is more than chance, the gravest first
    worst: Claim | None  # the gravest about one group, and if possible about its rates or calibration
    cause: Cause | None  # of that
    since: Since | None
    earlier_decision: str  # the last before the latest audit
    unchecked_gaps: Sequence[str]  # groupings with a gap when last audited, which the latest audit left out
    gap_in_other_table: str | None  # its name, where only the columns' names say that it was of this model


def standings(records: Sequence[Record]) -> list[Standing]:
    """Return one standing for each model, the gravest first.

    Audits are of one model if they share the outcome and the score column, or kind of trained model, unless
    the reviewer's words tell them apart.
    """
    if not records:
        raise AuditError("There is nothing to compare. Give one saved audit or more.")
    histories: dict[object, list[_Audited]] = defaultdict(list)
    for record in _in_order(records):
        settings = record.overview.settings
        outcome = (
            settings.label,
            settings.case_from,
            settings.within,
            str(sorted(settings.event_type.items())),
        )
        for model in record.models:
            histories[identity(settings, model.model), outcome].append((record, model))
    return sorted((_standing(one) for alike in histories.values() for one in _by_model(alike)), key=_gravity)


def _by_model(alike: Sequence[_Audited]) -> list[list[_Audited]]:
    """Part audits whose columns have the same names, as "risk" and "outcome" often do, into models."""
    histories: list[list[_Audited]] = []
    for record, model in alike:
        followed = (one for one in histories if any(_follows(record, other) for other, _ in one))
        agreeing = (one for one in histories[::-1] if not any(_disagree(record, other) for other, _ in one))
        if history := next(followed, None) or next(agreeing, None):
            history.append((record, model))
        else:
            histories.append([(record, model)])
    return histories


def _follows(record: Record, other: Record) -> bool:
    """Tell whether an audit names the other's table as that of its last review."""
    return record.earlier is not None and record.earlier.review.digest == other.overview.source.digest


def _disagree(record: Record, other: Record) -> bool:
    """Tell whether two audits have different intended uses or, failing those, titles."""
    for said in ([r.review.intended_use for r in (record, other)], [r.review.title for r in (record, other)]):
        first, second = (re.findall(r"\w+", _WHEN.sub("", words.casefold())) for words in said)
        if first and second:
            return first != second
    return False


def _in_order(records: Sequence[Record]) -> list[Record]:
    """Return each audit once, the latest last: by its day, then its last period, then as they were given."""

    def recency(record: Record) -> tuple[str, str, bool]:
        dates, digest = dates_of(record.models[0]), record.overview.source.digest
        is_followed = any(
            _follows(other, record) and other.overview.source.digest != digest for other in records
        )
        return record.run_on, dates.names[-1] if dates else "", not is_followed

    distinct = {(r.overview.source.digest, r.run_on, repr(r.overview.settings)): r for r in records}
    return sorted(distinct.values(), key=recency)


def _standing(history: Sequence[_Audited]) -> Standing:
    *before, (record, model) = history
    claims = [offer.claim for offer in ranked(record, model) if offer.claim.gravity != "aside"]
    of_groups = (claim for claim in claims if claim.group is not None)
    worst = min(of_groups, key=lambda claim: claim.kind not in _HAVE_A_CAUSE, default=None)
    compared = model if record.earlier else _against_the_last(record, model, before)
    changes = [claim for claim in since.claims(record, compared) if claim.gravity != "aside"]
    decisions = [record.earlier.review.decision] if record.earlier else []
    decisions += [earlier.review.decision for earlier, _ in reversed(before)]
    verdict = verdict_of(claims, gravest_verdict(model))
    return Standing(
        record=record,
        model=model,
        audits=len(history),
        verdict=verdict,
        claims=sorted({*claims, *changes}, key=place),
        worst=worst,
        cause=_cause(model, worst) if worst else None,
        since=compared[SINCE],
        earlier_decision=next((said for said in map(str.strip, decisions) if said), ""),
        unchecked_gaps=_unchecked_gaps(history),
        gap_in_other_table=None if verdict == "gap" else _gap_in_other_table(record, before),
    )


def _gap_in_other_table(record: Record, before: Sequence[_Audited]) -> str | None:
    """Name the table of a gap that may be another model's, which the latest audit must not bury."""
    for earlier, model in reversed(before):
        source, own = earlier.overview.source, record.overview.source
        is_named = any(
            all(getattr(r.review, w) for r in (record, earlier)) for w in ("title", "intended_use")
        )
        if is_named or _follows(record, earlier) or source.digest == own.digest:
            return None
        if verdict_of([offer.claim for offer in ranked(earlier, model)], gravest_verdict(model)) == "gap":
            return source.name
    return None


def _against_the_last(record: Record, model: ModelRecord, before: Sequence[_Audited]) -> ModelRecord:
    """Compare a model with its latest earlier audit that is comparable, or else with its latest."""
    tries = [with_since(record, as_earlier(earlier)).model(model.model) for earlier, _ in reversed(before)]
    comparable = [each for each in tries if (found := each[SINCE]) and not found.obstacle]
    return next(iter(comparable or tries), model)


def _cause(model: ModelRecord, claim: Claim) -> Cause | None:
    if (causes := causes_of(model, claim.trait)) is None or causes.is_flag or claim.kind not in _HAVE_A_CAUSE:
        return None
    if claim.kind == "miscalibration":
        return "miscalibration"
    pair = (causes.group(name) for name in (claim.group, claim.against) if name and name != causes.reference)
    return next((g.cause for g in pair if g.measure == claim.measure and g.gap_direction), "unsettled")


def _unchecked_gaps(history: Sequence[_Audited]) -> list[str]:
    """Name the groupings whose gap would be lost if only the latest audit were read."""
    had_gap: dict[str, bool] = {}
    for record, model in history:
        main, offers = record.overview.group_title, ranked(record, model)
        gaps = {
            o.claim.trait or main for o in offers if o.claim.kind in OF_RATES and o.claim.gravity == "grave"
        }
        is_latest = model is history[-1][1]
        had_gap |= {by: by in gaps and not is_latest for by in (main, *record.overview.settings.trait)}
    return [by for by, is_open in had_gap.items() if is_open]


def _gravity(standing: Standing) -> tuple[object, ...]:
    """Sort by what was surely found, then by the verdict, and last by the range in cases found."""
    first = standing.claims[0] if standing.claims else None
    tier = min((GRAVITIES.index(claim.gravity) for claim in standing.claims), default=len(GRAVITIES))
    return (
        tier,
        place(first) if first else (),
        _VERDICTS.index(standing.verdict),
        not has_serious_warning(standing.record.overview),
        -standing.model.baseline.sensitivity_range.middle,
    )
