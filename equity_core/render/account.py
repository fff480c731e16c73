"""What was understood of a table, in a few plain words."""

from equity_core.cohort.flow import CENSORED
from equity_core.common.counts import total
from equity_core.record.overview import Overview
from equity_core.render import formats as f
from equity_core.render.blocks import sentences

_LENGTHS = (("year", 365.25 * 24), ("day", 24.0), ("hour", 1.0), ("minute", 1 / 60), ("second", 1 / 3600))


def understood(overview: Overview) -> str:
    """Return an account such as "1,400 patients; 120 cases; 3 groups; 2 sites"."""
    account, settings, used = overview.account, overview.settings, overview.flow.with_status("used")
    rows = f.counted(overview.flow.used, overview.unit)
    parts = [f"{account.scores:,} scores that count, in {rows}" if account.scores else rows]
    if overview.flow.has_censoring:
        parts[0] += f", and {f.count(overview.flow.left_out[CENSORED])} more that are censored"
    if account.cadence:
        parts[0] += f", about one every {_length(account.cadence.step_hours).removeprefix('1 ')}"
        parts.append(f"a typical one is scored for {_length(account.cadence.span_hours)}")
    parts += [f.counted(total(group.cases for group in used), "cases"), f.counted(len(used), "groups")]
    if account.sites:
        parts.append(f.counted(account.sites, "sites"))
    if account.dates:
        parts.append(f"dated {' to '.join(account.dates)}")
    return sentences(
        f"Understood as {'; '.join(parts)}.",
        f"{f.quoted(str(settings.time))} is read as {account.time_unit}." if account.time_unit else "",
        _which_score_decides(overview) if settings.encounter else "",
    )


def _which_score_decides(overview: Overview) -> str:
    settings = overview.settings
    when = " before any event" if settings.event_time else ""
    return f"Each {f.quoted(settings.encounter_key)} counts once, and its riskiest score{when} decides."


def _length(hours: float) -> str:
    """Return a length of time in the longest unit of which it holds three, or exactly one."""
    fitting = (pair for pair in _LENGTHS if hours >= 3 * pair[1] or round(hours / pair[1], 1) in (1, 2))
    unit, size = next(fitting, _LENGTHS[-1])
    return f.counted(round(hours / size), f"{unit}s")
