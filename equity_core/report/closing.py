"""The report's sections on the review, the audit's limitations, and how to repeat it."""

from collections.abc import Iterator

from equity_core.analyses.explanations.measure import EXPLANATIONS
from equity_core.analyses.since.measure import SINCE
from equity_core.record import Record
from equity_core.render import words
from equity_core.render.blocks import Block, Bullets, CommandLine, Facts, Note, Paragraph, Section, Titled
from equity_core.render.command import listed_settings, repeat_command
from equity_core.render.names import Verbatim
from equity_core.settings import DEFAULT_HIDE_UP_TO


def decision(record: Record, limit: int) -> Section:
    """Return the brief's last page: the limits, the reviewer's words, and lines for what is not yet given."""
    review = record.review
    optional = {"Intended use": review.intended_use, "Population": review.population, "Notes": review.notes}
    lines = [(term, text.strip()) for term, text in optional.items() if text.strip()]
    lines.append(("Decision", review.decision.strip()))
    sign_off = review.sign_off.strip()
    lines += [("Sign-off", sign_off)] if sign_off else [("Name and role", ""), ("Signature and date", "")]
    words_of_reviewer = Titled("The review", [Facts([(term, Verbatim(text)) for term, text in lines])])
    return Section("Limitations, and the decision", [limitations(record, limit), words_of_reviewer])


def limitations(record: Record, limit: int) -> Bullets:
    """Return what the audit cannot show."""
    suppressed = (
        f"Counts from 1 to {limit:,} are suppressed, and so is what would reveal one. The difference between "
        "two printed counts, such as the cases that a remedy adds, can still be that small."
    )
    return Bullets([*_limitations_of_audit(record), *([suppressed] if limit else [])])


def suppression(limit: int) -> Section:
    """Return what suppression does and does not protect."""
    return Section("Small counts", _suppression(limit))


def repeating(record: Record, limit: int) -> Section:
    """Return the file, settings, versions and command that reproduce the audit."""
    overview, source = record.overview, record.overview.source
    command = repeat_command(overview)
    if any(model[EXPLANATIONS] for model in record.models):
        command += " --explain"
    if record.first(SINCE):
        command += " --since last-review.audit"
    if limit != DEFAULT_HIDE_UP_TO:
        command += f" --hide-up-to {limit}"
    settings = listed_settings(overview.settings, trained=not all(m.is_supplied for m in record.models))
    lines = [
        ("File", source.name),
        ("File's digest", source.digest),
        ("Read as", "; ".join(f"{what}: {how}" for what, how in source.reading)),
        ("Settings", "; ".join(f"{title}: {value}" for title, value in settings)),
        ("Tuned values", " ".join(_hyperparameters(record))),
        ("Versions", ", ".join(f"{name} {version}" for name, version in record.versions.items())),
    ]
    return Section(
        "Repeating this audit",
        [
            Facts([(term, text) for term, text in lines if text]),
            CommandLine(f"{command} --report report.html"),
            Note("Quoted for a POSIX shell. Adopted thresholds and notes are only in a saved audit."),
        ],
    )


def _limitations_of_audit(record: Record) -> Iterator[str]:
    settings = record.overview.settings
    yield (
        "This report shows how error rates differ between groups in one table. It does not show that a model "
        "is fair, safe or lawful."
    )
    yield (
        "The recorded outcome is taken as the truth. Where a group's outcomes are diagnosed or recorded less "
        "often, the rates inherit that."
    ) + ("" if settings.need else " This audit cannot see it.")
    if not settings.find_subgroups:
        yield "Only the groups named are compared. A gap can lie within a group, or along another trait."
    yield "“Cannot tell” does not mean that there is no gap. It means that these rows do not settle it."
    yield (
        "Where outcome rates differ, an imperfect model cannot have equal error rates and equal predictive "
        "values at once. Which matters more is a clinical and ethical choice."
    )
    yield (
        "The intervals cover sampling variation in the test patients. They do not cover retraining, another "
        "hospital or a later year, and they are not widened for comparing several models."
    )
    if not (settings.patient or settings.encounter or settings.cluster):
        yield "Each row counts as one patient. If patients recur, the results look too certain."
    if record.overview.flow.has_censoring:
        yield "Patients who were lost to follow-up are taken to be like the others of their group and score."
    if not all(model.is_supplied for model in record.models):
        yield "The models were trained for this audit. They have not been validated for use in care."


def _suppression(limit: int) -> list[Block]:
    if not limit:
        return [Paragraph("No count is suppressed. A small count can identify a patient.")]
    return [
        Paragraph(
            f"A count from 1 to {limit:,} is given only by its bounds, and so is every figure that would "
            "reveal it. † marks bounds, and “about” marks those within a point of each other. Intervals that "
            "rest on bounds are wider than the true ones. "
            "This is no claim of compliance with any law or policy. Its limits:"
        ),
        Bullets(
            [
                "Verdicts, the group named as lowest, and the order of the groups come from the true counts. "
                "They can narrow a suppressed count's bounds, at worst to one value.",
                "Models and thresholds are fitted to the true rows, so they carry a trace of every count.",
                "Zeros are shown, and counts are of rows. A count of visits may come from fewer patients.",
                "Another report on the same patients may reveal a count. So may outside knowledge, such "
                "as the exact number of rows in the file.",
                "The names of groups, columns and categories, and the reviewer's words, are not suppressed.",
            ]
        ),
    ]


def _hyperparameters(record: Record) -> Iterator[str]:
    for model in record.models:
        for arm, chosen in model.hyperparameters.items():
            if chosen:
                values = ", ".join(f"{name.replace('_', ' ')} {value:g}" for name, value in chosen.items())
                yield f"{words.model_title(model.model)}, {arm}: {values}."
