import numpy as np
import pandas as pd
import pytest

from equity_core.cohort.suggestions import first_guesses, suggest_bands, suggest_traits
from equity_core.reading import read_table

ROW = np.arange(200)


@pytest.mark.parametrize(
    ("ages", "cuts"),
    [
        (ROW / 2, [18, 45, 65, 80]),
        (50 + ROW / 8, [65]),
        (ROW / 20, [5]),  # children, for whom no usual cut applies
        (365 * ROW / 2, []),  # days
    ],
)
def test_ages_are_cut_where_each_band_has_rows(ages, cuts):
    assert suggest_bands(read_table(pd.DataFrame({"AgeAtVisit": ages})), "AgeAtVisit") == cuts


def test_traits_are_suggested_by_whole_words_and_only_where_they_can_form_groups():
    frame = pd.DataFrame(
        {
            "age": ROW % 90,
            "triage": ROW % 5,
            "race": ROW % 3,
            "SEX": ROW % 2,
            "payer_id": ROW,
            "language": "en",
        }
    )
    assert suggest_traits(read_table(frame), taken={"race"}) == ["SEX", "age"]


def test_only_a_table_with_several_scores_a_stay_starts_as_timed():
    frame = pd.DataFrame({"stay": ROW // 4, "hour": ROW % 4, "score": ROW / 200, "ward": ROW % 2})
    assert first_guesses(read_table(frame)) == {"encounter": "stay", "time": "hour", "score": "score"}
    assert "encounter" not in first_guesses(read_table(frame.assign(stay=ROW)))


@pytest.mark.parametrize(
    ("columns", "guessed"),
    [
        ({"sepsis": ROW % 2, "risk": ROW / 200}, {"label": "sepsis", "score": "risk"}),
        (
            {"sepsis": ROW % 2, "RiskScore": np.where(ROW % 5, "Low", "High")},
            {"label": "sepsis", "score": "RiskScore"},
        ),
        ({"sepsis": ROW % 2, "mortality_risk": ROW % 4}, {"label": "sepsis"}),
        ({"died": ROW % 2, "apache_score": ROW % 40}, {"label": "died"}),
        ({"cancer": ROW % 2, "arthritis": ROW // 100}, {}),
    ],
)
def test_a_score_is_never_the_outcome_and_neither_is_guessed_in_doubt(columns, guessed):
    assert first_guesses(read_table(pd.DataFrame({"race": ROW % 3, **columns}))) == {
        "group": ("race",),
        **guessed,
    }


def test_the_groups_own_columns_are_not_suggested_as_traits():
    frame = pd.DataFrame({"pt_race": ROW % 3, "race_code": ROW % 3, "pt_sex": ROW % 2})
    assert suggest_traits(read_table(frame), taken=(), group=["pt_race"]) == ["pt_sex"]
