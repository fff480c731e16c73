"""The tables that come with the dashboard."""

from dataclasses import dataclass
from pathlib import Path

from equity_core.settings import Settings

_FOLDER = Path(__file__).parents[2] / "sample_data"


@dataclass(frozen=True)
class Sample:
    title: str
    about: str
    button: str
    path: Path
    settings: Settings


SAMPLES = (
    Sample(
        "Emergency visits (synthetic)",
        "40,000 invented visits, with the paper's group shares and relative outcome rates. MIT licence. "
        "Look for a wide gap that the equity model narrows, and for a planted proxy.",
        "Audit the synthetic sample",
        _FOLDER / "synthetic_ed_visits.csv.gz",
        Settings(group=["race_ethnicity"], label="outcome", positive=["Yes"], patient="patient_id"),
    ),
    Sample(
        "Cancer history (real)",
        "5,263 adults from NHANES 2017–2018, by the US National Center for Health Statistics. Public domain. "
        "Look at what weak evidence is like: most groups have few cases.",
        "Audit the NHANES sample",
        _FOLDER / "nhanes_cancer.csv",
        Settings(group=["race_ethnicity"], label="cancer_history", positive=["Yes"]),
    ),
)
