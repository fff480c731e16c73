"""Timed scores and their events, from the files to a report, beside a plain scan of the scores."""

import json
from pathlib import Path
from tempfile import TemporaryDirectory

import pyarrow as pa
from pyarrow import parquet

from benchmarks.data import kept
from benchmarks.peers import run_baseline
from benchmarks.processes import run_audit
from benchmarks.section import Section, Skipped, duration
from sample_data.hourly_stays import hourly_stays

STAYS = (337_500, 3_375_000)  # about 10 and 100 million scores
STAYS_AT_A_TIME = 33_750
SEPSIS_FLAGS = (
    *("--group", "sex", "--score", "score", "--threshold", "0.04"),
    *("--encounter", "stay", "--time", "score_time", "--event-time", "event_time"),
)
SYNTHETIC_FLAGS = (
    *("--group", "race_ethnicity", "--score", "sepsis_risk", "--threshold", "0.2", "--encounter", "stay_id"),
    *("--time", "scored_at", "--event-time", "occurred_at", "--event-type", "event=Sepsis"),
)


def sepsis_files() -> tuple[Path, Path]:
    folder = Path(__file__).parents[2] / "shared" / "data"
    if not (folder / "sepsis_scores.parquet").exists():
        raise Skipped("there is no ../shared/data/sepsis_scores.parquet")
    return folder / "sepsis_scores.parquet", folder / "sepsis_events.csv"


def synthetic_files(stays: int, order: str = "stay_id") -> tuple[Path, Path]:
    """Return generated scores and events. Each million scores are sorted by the column `order`."""

    def write(folder: Path) -> None:
        folder.mkdir(exist_ok=True)
        events = []
        with parquet.ParquetWriter(folder / "scores.parquet", hourly_stays(10)[0].schema) as writer:
            for first in range(0, stays, STAYS_AT_A_TIME):
                scores, of_part = hourly_stays(
                    min(STAYS_AT_A_TIME, stays - first), seed=first, first_id=first
                )
                writer.write_table(scores if order == "stay_id" else scores.sort_by(order))
                events.append(of_part)
        parquet.write_table(pa.concat_tables(events), folder / "events.parquet")

    folder = kept(f"stays-{stays}-by-{order}", write)
    return folder / "scores.parquet", folder / "events.parquet"


def measure(name: str, files: tuple[Path, Path], flags: tuple[str, ...]) -> tuple[list[str], float]:
    scores, events = files
    scan = min(float(run_baseline("plain_scan", scores).output) for _ in range(2))
    with TemporaryDirectory() as folder:
        audit = run_audit(scores, *flags, "--events", events, "--report", Path(folder) / "report.html")
    pooled = json.loads(audit.output)["results"][0]["pooled"]
    counts = parquet.read_metadata(scores).num_rows, sum(pooled[count] for count in ("tp", "fn", "fp", "tn"))
    timings = duration(audit.seconds), audit.memory, duration(scan), f"{audit.seconds / scan:.1f}"
    return [name, *(f"{count:,}" for count in counts), *timings], audit.seconds


def section(stays: tuple[int, int] = STAYS) -> Section:
    sepsis, _ = measure("Sepsis", sepsis_files(), SEPSIS_FLAGS)
    (small, quick), (large, slow) = (measure("Synthetic", synthetic_files(n), SYNTHETIC_FLAGS) for n in stays)
    interleaved, _ = measure(
        "Synthetic, stays interleaved", synthetic_files(stays[1], "scored_at"), SYNTHETIC_FLAGS
    )
    return Section(
        ("Table", "Scores", "Encounters", "To a report", "Peak memory", "Plain scan", "Scans"),
        [sepsis, small, large, interleaved],
        [f"Ten times the scores take {slow / quick:.1f} times as long. Times include starting Python."],
    )
