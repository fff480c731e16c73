"""All four models, both arms, on the synthetic cohort of the paper's size."""

from benchmarks.data import COHORT_ROLES, PAPER_AUDIT, PAPER_CELL_SIZE, PAPER_ROWS, cohort_parquet
from benchmarks.processes import run_audit
from benchmarks.section import Section


def section() -> Section:
    flags = (*COHORT_ROLES, "--cell-size", str(PAPER_CELL_SIZE), "--save", PAPER_AUDIT)
    audit = run_audit(cohort_parquet(PAPER_ROWS), *flags)
    return Section(["Time", "Peak memory"], [[f"{audit.seconds / 60:.1f} min", audit.memory]])
