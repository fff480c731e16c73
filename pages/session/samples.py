"""The tables that come with the dashboard. sample_data/README.md says what is planted in each."""

from dataclasses import dataclass, replace
from pathlib import Path

from equity_core.settings import Settings
from pages.session.draft import Draft

_FOLDER = Path(__file__).parents[2] / "sample_data"


@dataclass(frozen=True)
class Sample:
    title: str
    about: str
    button: str
    path: Path
    settings: Settings

    def draft(self) -> Draft:
        return Draft(self.path, self.settings, self.settings.events and self.settings.events.source)


_VISITS = Settings(
    group="race_ethnicity",
    label="outcome",
    positive="Yes",
    patient="patient_id",
    outcome_name="a serious adverse event",
    unit="visits",
)

SAMPLES = (
    Sample(
        "Emergency visits (synthetic)",
        "40,000 invented visits, with a wide gap that the equity model narrows.",
        "Audit the synthetic sample",
        _FOLDER / "synthetic_ed_visits.csv.gz",
        replace(
            _VISITS,
            exclude=["current_risk", "proposed_points", "active_conditions"],
            cross_fit=True,
            without_group=True,
        ),
    ),
    Sample(
        "A score and its successor (synthetic)",
        "The same visits by race, sex, age, language and disability, with a hidden subgroup.",
        "Compare the two scores",
        _FOLDER / "synthetic_ed_visits.csv.gz",
        replace(
            _VISITS,
            score=["current_risk", "proposed_points"],
            threshold=[0.25, 52],
            trait=["sex", "age", "language", "disability"],
            bands={"age": [40, 65]},
            find_subgroups=True,
            need="active_conditions",
        ),
    ),
    Sample(
        "An hourly sepsis score (synthetic)",
        "Two years of invented stays at four hospitals, with a gap that opens partway through.",
        "Audit the hourly score",
        _FOLDER / "synthetic_hourly_scores.parquet",
        Settings(
            group="race_ethnicity",
            score="sepsis_risk",
            threshold=0.2,
            encounter="stay_id",
            time="scored_at",
            events=_FOLDER / "synthetic_events.csv",
            event_time="occurred_at",
            event_type={"event": ["Sepsis"]},
            date="scored_at",
            site="hospital",
            outcome_name="sepsis",
            unit="stays",
        ),
    ),
    Sample(
        "Cancer history (real)",
        "5,263 adults from the US National Center for Health Statistics' NHANES 2017–2018. Most groups "
        "have few cases, so the evidence is weak.",
        "Audit the NHANES sample",
        _FOLDER / "nhanes_cancer.csv",
        Settings(
            group="race_ethnicity",
            label="cancer_history",
            positive="Yes",
            outcome_name="a history of cancer",
            unit="adults",
            cross_fit=True,
            without_group=True,
        ),
    ),
)
