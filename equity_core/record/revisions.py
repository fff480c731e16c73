"""What an audit keeps of the one that it replaces, on the same table."""

from dataclasses import replace

from equity_core.record import Record, Review
from equity_core.record.overview import Overview, criteria_of, is_supplied
from equity_core.settings import SETTINGS

_REFERENCE = "reference group"


def following(earlier: Record, later: Record) -> Record:
    """Return the later record with the reviewer's words, what was first asked and the last review."""
    before, now = _asked(earlier.overview), _asked(later.overview)
    first = {**before, **earlier.first_asked}
    if set(earlier.overview.groups) != set(later.overview.groups):  # other groups need another reference
        del first[_REFERENCE]
    changed = {part: first[part] for part in now if first.get(part, now[part]) != now[part]}
    return replace(
        later, review=without_verdict(earlier.review), first_asked=changed, earlier=earlier.earlier
    )


def without_verdict(review: Review) -> Review:
    """Drop the decision and the sign-off, which were given on other results."""
    return replace(review, decision="", sign_off="")


def revisions_note(record: Record) -> str:
    """Say what was changed after results were seen, or return "" where nothing was."""
    now = _asked(record.overview) if record.first_asked else {}
    return " ".join(
        f"The {part} was changed after results were seen, from {first} to {now[part]}."
        for part, first in record.first_asked.items()
        if part in now
    )


def _asked(overview: Overview) -> dict[str, str]:
    """Put in words the choices that could be moved until a gap passes."""
    settings = overview.settings
    asked = {"tolerance": SETTINGS["tolerance"].value_type.describe(settings.tolerance)}
    asked[_REFERENCE] = f"“{criteria_of(overview).reference}”"
    article = "an" if settings.target.measure == "alert_rate" else "a"
    target = f"{article} {settings.target.measure.replace('_', ' ')} of {100 * settings.target.value:g}%"
    if not all(map(is_supplied, overview.models)):
        asked["models' threshold"] = target
    for score in settings.scores:
        cuts = settings.tiers or [score.threshold]
        given = " and ".join(f"{cut:.15g}" if isinstance(cut, float) else f"“{cut}”" for cut in cuts)
        asked[f"threshold of “{score.column}”"] = target if score.threshold is None else given
    return asked
