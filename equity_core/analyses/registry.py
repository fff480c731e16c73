"""The analyses, in the order that they are measured, suppressed and shown. Each may use earlier ones."""

from dataclasses import replace
from typing import Any

from equity_core.analyses.advice import view as advice
from equity_core.analyses.cause import view as cause
from equity_core.analyses.coefficients import view as coefficients
from equity_core.analyses.contract import Analysis
from equity_core.analyses.drift import view as drift
from equity_core.analyses.explanations import view as explanations
from equity_core.analyses.need import view as need
from equity_core.analyses.periods import view as periods
from equity_core.analyses.profiles import view as profiles
from equity_core.analyses.remedies import view as remedies
from equity_core.analyses.scores_compared import view as scores_compared
from equity_core.analyses.since import view as since
from equity_core.analyses.sites import view as sites
from equity_core.analyses.subgroups import view as subgroups
from equity_core.analyses.tiers import view as tiers
from equity_core.analyses.timing import view as timing
from equity_core.analyses.traits import view as traits
from equity_core.analyses.unknown import view as unknown
from equity_core.common.errors import Notice, quoted_names
from equity_core.record import ModelRecord, Record
from equity_core.record.overview import Overview

ANALYSES: list[Analysis[Any]] = [
    remedies.ANALYSIS,
    profiles.ANALYSIS,
    replace(traits.ANALYSIS, blocks=unknown.every_trait),
    unknown.ANALYSIS,
    tiers.ANALYSIS,
    cause.ANALYSIS,
    replace(periods.ANALYSIS, blocks=drift.over_time),  # the two share a page
    drift.ANALYSIS,
    since.ANALYSIS,
    sites.ANALYSIS,
    scores_compared.ANALYSIS,
    subgroups.ANALYSIS,
    timing.ANALYSIS,
    need.ANALYSIS,
    advice.ANALYSIS,
    coefficients.ANALYSIS,
    explanations.ANALYSIS,
]


def skipped_notices(overview: Overview) -> list[Notice]:
    """Name the analyses that a weighted audit leaves out, rather than show their figures unweighted."""
    titles = dict.fromkeys(a.title for a in ANALYSES if a.is_skipped(overview) and a.is_asked_for(overview))
    text = f"This audit leaves out what cannot yet allow for weights or censoring: {quoted_names(titles)}."
    return [Notice(text)] if titles else []


def analyses_of(record: Record) -> list[Analysis[Any]]:
    """Return the analyses that an audit asked for."""
    return [analysis for analysis in ANALYSES if analysis.applies(record)]


def with_derived(overview: Overview, model: ModelRecord) -> ModelRecord:
    """Return a model's record with every result that follows from its others."""
    for analysis in ANALYSES:
        if analysis.derive:
            model = analysis.derive(overview, model)
    return model
