"""What a weighted audit says of its weights, wherever its figures are shown."""

from equity_core.record.overview import Overview
from equity_core.render.blocks import sentences
from equity_core.render.json_parts import Json
from equity_core.settings import Settings

COUNTS_ARE_ROWS = "Rates are weighted and counts are of rows, so a rate is not one count over another."


def weighting_note(overview: Overview) -> str:
    """Say in one line what the rates are weighted by. It is empty where they are not."""
    if not overview.is_weighted:
        return ""
    weight = overview.settings.weight
    how = [f"by “{weight}”"] if weight else []
    how += ["for censoring"] if overview.flow.has_censoring else []
    return f"Every rate is weighted {' and '.join(how)}. Counts of rows are not."


def horizon(settings: Settings) -> str:
    """Return the words that follow an outcome which counts only within a time."""
    return f", with “{settings.follow_up}” at most {settings.within:,g}" if settings.follow_up else ""


def weighting_method(overview: Overview) -> str:
    """Say how the weights were made and used."""
    settings = overview.settings
    design = [
        f"the {role} “{column}”" for role in ("stratum", "cluster") if (column := getattr(settings, role))
    ]
    sampling = (
        f"Each row stands for patients in proportion to “{settings.weight}”, and any training rows are "
        "drawn in that proportion. Weights are scaled to a mean of 1."
    )
    censoring = (
        "A row that was followed for less than the horizon, with no event, is censored. The other rows stand "
        "for it, each weighted by the inverse of its Kaplan-Meier chance of still being followed. That is "
        "estimated within each group and band of the score, and assumes that those lost were like the others "
        "there."
    )
    return sentences(
        sampling if settings.weight else "",
        censoring if overview.flow.has_censoring else "",
        "Intervals rest on the smaller of Kish's effective sample size and the linearised one.",
        f"They allow for {' and '.join(design)}." if design else "",
    )


def weighting_json(overview: Overview) -> Json:
    """Return the JSON's key for a weighted audit. An unweighted one has none."""
    if not overview.is_weighted:
        return {}
    names = ("weight", "stratum", "cluster", "follow_up", "within")
    return {"weighted": {name: getattr(overview.settings, name) for name in names}}
