"""All four models, both arms, on the synthetic cohort of the paper's size."""

from benchmarks.data import COHORT_ROLES, PAPER_AUDIT, PAPER_CELL_SIZE, PAPER_ROWS, cohort_parquet
from benchmarks.processes import run_audit
from benchmarks.section import Section, against

AIM_MINUTES = 20
MOST_GB = 12


def section() -> Section:
    flags = (*COHORT_ROLES, "--cell-size", str(PAPER_CELL_SIZE), "--save", PAPER_AUDIT)
    audit = run_audit(cohort_parquet(PAPER_ROWS), *flags)
    minutes = audit.seconds / 60
    return Section(
        ["Measure", "Figure", "Aim"],
        [
            ["Time", f"{minutes:.1f} min", against(f"{AIM_MINUTES} min", met=minutes <= AIM_MINUTES)],
            ["Peak memory", audit.memory, against(f"{MOST_GB} GB", met=audit.peak_gb <= MOST_GB)],
        ],
    )
