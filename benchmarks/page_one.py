"""Whether a sentence on page one contradicts a figure or another sentence, over random audits."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from benchmarks.random_audits import GROUPS, random_audit
from benchmarks.section import Section as Outcome
from equity_core.analyses.advice.tables import remedies_in_brief
from equity_core.export.json_output import audit_json
from equity_core.findings.answer import answer
from equity_core.pipeline.suppress import suppress_small_counts
from equity_core.record import Record
from equity_core.render.blocks import Block, Chart, Findings, Headline, Section, as_cell
from equity_core.report import report_preview

AUDITS = 300
_NAME = re.compile(rf"\b(?:{'|'.join(GROUPS)}|Old|Young|[Ff]emale|[Mm]ale)\b")
_RATES = re.compile(r"(finds|wrongly flags) ([\d.]+) of every 100 .*, and ([\d.]+) ")
_REASSURES = re.compile("about equally often|about as often")

Json = dict[str, Any]


@dataclass(frozen=True)
class Page:
    """Page one as a reader gets it, beside the true figures of the JSON."""

    blocks: Sequence[Block]
    figures: Json
    remedies: Sequence[Sequence[str]]  # the rows of the table that its advice rests on

    @property
    def headline(self) -> str:
        return next(block.finding.headline for block in self.blocks if isinstance(block, Headline))

    @property
    def text(self) -> str:
        said = [b.finding for b in self.blocks if isinstance(b, Headline)]
        said += [finding for b in self.blocks if isinstance(b, Findings) for finding in b.findings]
        return " ".join(map(str, said))

    @property
    def chart(self) -> Chart:
        return next(block for block in self.blocks if isinstance(block, Chart))

    @property
    def groupings(self) -> list[Json]:
        return [self.figures["results"][0], *(t["results"][0] for t in self.figures.get("traits", ()))]

    def group(self, name: str) -> tuple[Json, Json]:
        """Return the result that has a group, and the group."""
        return next((r, g) for r in self.groupings for g in r["groups"] if g["name"] == name.title())

    def differences(self) -> Iterator[tuple[str, str, Json]]:
        for group in (group for result in self.groupings for group in result["groups"]):
            for measure in ("sensitivity", "specificity"):
                if difference := group[f"{measure}_difference"]:
                    yield group["name"], measure, difference


def page_of(record: Record, limit: int) -> Page:
    top = report_preview(record, limit).page_one
    blocks = [each for block in top for each in (block.blocks if isinstance(block, Section) else [block])]
    shown = suppress_small_counts(record, limit)
    rows = remedies_in_brief(shown.models[0]).rows if answer(shown, shown.models[0]).weighs_remedies else []
    return Page(blocks, audit_json(record), [[as_cell(cell).text for cell in row] for row in rows])


def _is_real(difference: Json) -> bool:
    is_sure = difference["low"] is not None and (difference["low"] > 0 or difference["high"] < 0)
    return is_sure and difference["verdict"] != "within"


def headline_has_other_rates(page: Page) -> bool:
    """The headline's rates are not its groups', or the first is not the worse"""
    if not (said := _RATES.search(page.headline)):
        return False
    groups = [page.group(name)[1] for name in _NAME.findall(page.headline)]
    errors = [
        g["fn"] / (g["tp"] + g["fn"]) if said[1] == "finds" else g["fp"] / (g["fp"] + g["tn"]) for g in groups
    ]
    rates = [100 * (1 - error if said[1] == "finds" else error) for error in errors]
    misprinted = any(
        abs(float(text) - rate) > 0.51 for text, rate in zip(said.groups()[1:], rates, strict=True)
    )
    return misprinted or errors[0] <= errors[1]


def headline_passes_over_the_worst(page: Page) -> bool:
    """Another group's cases are surely found less often than the headline's"""
    if not ((said := _RATES.search(page.headline)) and said[1] == "finds"):
        return False
    result, worst = page.group(_NAME.findall(page.headline)[0])
    highs = (group["sensitivity"]["high"] for group in result["groups"])
    return any(high is not None and high < worst["sensitivity"]["low"] for high in highs)


def false_alerts_lead_missed_cases(page: Page) -> bool:
    """False alerts lead, above a real difference in cases found"""
    is_of_alerts = re.search("wrongly flags|^The [^,]* raises more false alerts", page.headline)
    return bool(is_of_alerts) and any(m == "sensitivity" and _is_real(d) for _, m, d in page.differences())


def a_gap_goes_unnamed(page: Page) -> bool:
    """A group with a gap is not named"""
    named = {name.title() for name in _NAME.findall(page.text)}
    return any(
        name not in named and not (each["verdict"] == "higher" and page.group(name)[0]["reference"] in named)
        for name, _, each in page.differences()
        if each["verdict"] in ("lower", "higher")
    )


def reassures_above_a_difference(page: Page) -> bool:
    """The headline or the verdict reassures, above a real difference by any trait or within sites"""
    first, tolerance = page.figures["results"][0], page.figures["tolerance"]

    def is_first(entry: Json) -> bool:
        return all(entry.get(key) == first.get(key) for key in ("model", "score", "arm"))

    within = [each["difference"] for each in page.figures.get("within_sites", ()) if is_first(each)]
    causes = (g["calibration"] for c in page.figures.get("cause", ()) if is_first(c) for g in c["groups"])
    differs = (
        any(_is_real(difference) for *_, difference in page.differences())
        or any(d["low"] is not None and max(d["low"], -d["high"]) > tolerance for d in within)
        or bool({"understated", "overstated"} & {*causes})
    )
    return differs and bool(
        _REASSURES.search(page.headline) or page.figures["summary"]["verdict"] == "within"
    )


def a_twofold_ratio_reassures(page: Page) -> bool:
    """The verdict is “within”, beside a twofold ratio"""
    groups = (group for result in page.groupings for group in result["groups"])
    ratios = (
        (g[key] or {}).get("value") for g in groups for key in ("sensitivity_ratio", "false_alert_ratio")
    )
    return page.figures["summary"]["verdict"] == "within" and any(
        r is not None and not 0.5 < r < 2 for r in ratios
    )


def chart_is_of_another_finding(page: Page) -> bool:
    """The chart lacks a group that the headline names"""
    drawn = page.chart.figure.to_json() + page.chart.alt_text + page.chart.caption
    return any(name.title() not in drawn for name in _NAME.findall(page.headline)[:1])


def cause_is_of_another_difference(page: Page) -> bool:
    """The cause is of another group or rate than the headline, or denies its difference"""
    cause = re.search(r"(Fewer|More) (cases are found|false alerts are raised) among (\S+)", page.text)
    if not (said := _RATES.search(page.headline)):
        return False
    if cause is None:
        return bool(re.search("no gap to explain|No gap is seen", page.text))
    is_of_cases, name = said[1] == "finds", _NAME.findall(cause[3])
    worse, better = ([each.title()] for each in _NAME.findall(page.headline))
    expected = worse if (cause[1] == "Fewer") == is_of_cases else better
    return ("cases" in cause[2]) != is_of_cases or [each.title() for each in name] != expected


def a_gap_has_two_values(page: Page) -> bool:
    """The advice gives a gap another size than the table or the JSON"""
    if not (
        said := re.search(
            r"gap in (cases found|false alerts) goes from (\d+) points to (\d+)\b(?!–)", page.text
        )
    ):
        return False
    column, key = (1, "sensitivity_range") if said[1] == "cases found" else (2, "specificity_range")
    printed = [row[column].split()[0] for row in page.remedies]
    true = f"{100 * page.figures['results'][0][key]['value']:.0f}"
    return not (printed and said[2] == printed[0] == true and said[3] in printed)


def advice_is_of_another_finding(page: Page) -> bool:
    """The advice is of another rate or trait than the headline, or at odds with its star or next step"""
    favours = bool(re.search("these figures favour (?!no change)", page.text))
    is_starred = any("★" in row[0] for row in page.remedies)
    said, gap = _RATES.search(page.headline), re.search("gap in (cases found|false alerts) goes", page.text)
    is_of_a_trait = any(name not in GROUPS for name in _NAME.findall(page.headline))
    return (
        favours != is_starred
        or favours != bool(re.search("weigh (that|the) price", page.text))
        or (favours and is_of_a_trait)
        or bool(said and gap and (said[1] == "finds") != (gap[1] == "cases found"))
    )


def advice_denies_the_finding(page: Page) -> bool:
    """No remedy is called for beneath a gap, or one is favoured beneath no difference"""
    shows_none = _REASSURES.search(page.headline) or page.headline.startswith("These rows cannot show")
    if shows_none and re.search("these figures favour (?!no change)", page.text):
        return True
    return "call for no remedy" in page.text and page.figures["summary"]["verdict"] == "gap"


CHECKS: Sequence[Callable[[Page], bool]] = (
    headline_has_other_rates,
    headline_passes_over_the_worst,
    false_alerts_lead_missed_cases,
    a_gap_goes_unnamed,
    reassures_above_a_difference,
    a_twofold_ratio_reassures,
    chart_is_of_another_finding,
    cause_is_of_another_difference,
    a_gap_has_two_values,
    advice_is_of_another_finding,
    advice_denies_the_finding,
)


def contradictions(page: Page) -> list[str]:
    return [check.__name__ for check in CHECKS if check(page)]


def section() -> Outcome:
    failed, verdicts = Counter[tuple[str, int]](), Counter[str]()
    for seed in range(AUDITS):
        record = random_audit(seed, most_rows=20_000)
        for limit in (0, 10):
            page = page_of(record, limit)
            failed.update((name, limit) for name in contradictions(page))
        verdicts[page.figures["summary"]["verdict"]] += 1
    rows = [[str(check.__doc__), *(str(failed[check.__name__, n]) for n in (0, 10))] for check in CHECKS]
    mix = ", ".join(f"{count} “{verdict}”" for verdict, count in verdicts.most_common())
    return Outcome(["Fault", "Unsuppressed", "In the report"], rows, [f"Of {AUDITS} audits: {mix}."])
