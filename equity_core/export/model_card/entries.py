"""A model card's entries, under the schema's names and in its order. What the audit cannot know is marked."""

from collections.abc import Iterable, Mapping, Sequence
from typing import TypeAlias

from equity_core.analyses.rates.tables import counts_by_group, verdicts
from equity_core.analyses.traits.measure import TRAITS
from equity_core.export.model_card.metrics import NO_VALUE, SHARES, Labelled, group_metrics, pooled_metrics
from equity_core.record import ModelRecord, Record
from equity_core.render import data_tables, words
from equity_core.render import formats as f
from equity_core.render.blocks import Bullets, Facts, Paragraph, sentences, titled_table
from equity_core.render.documents.markdown import literal, markdown
from equity_core.render.names import Verbatim
from equity_core.report import closing, method, summary
from equity_core.stats.results import Result
from equity_core.training.arms import ARMS

Entries: TypeAlias = Mapping[str, "str | Entries | list[Entries]"]  # a list repeats its name

NOT_SUPPLIED = "Not supplied."


def card_entries(suppressed: Record, limit: int) -> Entries:
    overview, review, model = suppressed.overview, suppressed.review, suppressed.models[0]
    legend = [Paragraph(f.BOUNDS_NOTE)] if limit else []
    score = words.score_of(overview, model)
    name = score.column if score else f"{words.model_title(model.model)}, blind and equity"
    return {
        "BasicInfo": {"ModelName": literal(name), **_not_supplied("ModelDeveloper", "DeveloperContact")},
        "ReleaseInfo": {
            "ReleaseStage": NOT_SUPPLIED if score else "Trained for an audit. Not validated for use in care.",
            **_not_supplied("ReleaseDate", "ReleaseVersion", "GlobalAvailability", "RegulatoryApproval"),
        },
        "ModelSummary": {"Summary": _summary(suppressed, model), "Keywords": {}},
        "UsesAndDirections": {
            "IntendedUseAndWorkflow": literal(Verbatim(review.intended_use)) or NOT_SUPPLIED,
            **_not_supplied("PrimaryIntendedUsers", "HowToUse"),
            "TargetedPatientPopulation": literal(Verbatim(review.population)) or NOT_SUPPLIED,
            **_not_supplied("CautionedOutOfScopeSettings"),
        },
        "Warnings": {
            "KnownRisksAndLimitations": markdown(
                [closing.limitations(suppressed, limit), closing.suppression(limit), *legend]
            ),
            "KnownBiasesOrEthicalConsiderations": markdown(summary.page_one(suppressed, limit)),
            **_not_supplied("ClinicalRiskLevel"),
        },
        "TrustIngredients": {
            "AISystemFacts": _system_facts(suppressed, model),
            "TransparencyInformation": _not_supplied(
                "FundingSource", "ThirdPartyInformation", "StakeholdersConsulted"
            ),
        },
        "KeyMetrics": _key_metrics(suppressed, model),
        "Resources": {
            "EvaluationReferences": markdown(closing.repeating(suppressed, limit).blocks),
            **_not_supplied(
                "ClinicalTrial",
                "PeerReviewedPublications",
                "ReimbursementStatus",
                "PatientConsentOrDisclosure",
            ),
        },
        "Bibliography": f"% {NOT_SUPPLIED}",  # a comment in BibTeX
    }


def _not_supplied(*names: str) -> dict[str, str]:
    return dict.fromkeys(names, NOT_SUPPLIED)


def _summary(record: Record, model: ModelRecord) -> str:
    score = words.score_of(record.overview, model)
    what = f"the score {f.quoted(score.column)}" if score else f"one model: {words.model_title(model.model)}"
    others = [words.model_title(other.model) for other in record.models[1:]]
    review = record.review
    given = {"Title of the audit": review.title, "Notes": review.notes, "Decision": review.decision}
    words_of_reviewer = Facts([(term, Verbatim(text)) for term, text in given.items() if text.strip()])
    about = Paragraph(
        sentences(
            f"This card is from a fairness audit, and describes {what}.",
            words.subject(record.overview),
            f"The audit's report also covers: {f.joined(others)}." if others else "",
        )
    )
    return markdown([about, words_of_reviewer])


def _system_facts(record: Record, model: ModelRecord) -> Entries:
    """Return how a trained model was made. Of a supplied score, the audit knows only what it puts out."""
    overview, score = record.overview, words.score_of(record.overview, model)

    def if_trained(text: str) -> str:
        return NOT_SUPPLIED if score else literal(text)

    output = f"A score, where {'lower' if score and score.lower_is_riskier else 'higher'} is riskier."
    outcome = f"It is judged against the outcome {f.quoted(overview.settings.label)}."
    inputs = [predictor.name for predictor in overview.predictors]
    inputs += overview.settings.group_columns if overview.settings.group_as_predictor else ()
    return {
        "OutcomesAndOutputs": literal(
            sentences(output, outcome, "" if score else words.SCORES_ARE_NOT_RISKS)
        ),
        "ModelType": if_trained(words.model_title(model.model)),
        "FoundationModels": if_trained("None."),
        "InputDataSource": if_trained(overview.source.name),
        "OutputAndInputDataTypes": if_trained(f"Output: a score from 0 to 1. Inputs: {', '.join(inputs)}."),
        "DevelopmentDataCharacterization": NOT_SUPPLIED if score else markdown(method.rows(overview).blocks),
        "BiasMitigationApproaches": if_trained(words.BLIND),
        **_not_supplied("OngoingMaintenance", "Security", "Transparency"),
    }


def _key_metrics(record: Record, model: ModelRecord) -> Entries:
    overview = record.overview
    results = [*model.compared, *([model.adoption.result] if model.adoption else [])]
    test_type, how = "A retrospective audit.", markdown(method.method(record).blocks)
    by_column = {overview.group_title: results} | {
        trait.column: [judged for result in results if (judged := trait.result(result.arm))]
        for trait in model[TRAITS]
    }
    meanings = [f"{metric.title} is {metric.meaning}." for metric in SHARES.values()]
    return {
        "UsefulnessUsabilityEfficacy": _metric(
            "Measure how well the flags find cases, over all groups together.",
            pooled_metrics(results),
            interpretation=markdown([Bullets(meanings), _arms(results)]),
            test_type=test_type,
            rows=literal(sentences(words.subject(overview), data_tables.row_account(overview))),
            how=how,
        ),
        "FairnessEquity": _metric(
            "Compare sensitivity and specificity between groups.",
            [metric for column, judged in by_column.items() for metric in group_metrics(column, judged)],
            interpretation=_verdicts(results, overview.settings.tolerance),
            test_type=test_type,
            rows=markdown(method.rows(overview).blocks),
            how=how,
        ),
        "SafetyReliability": _metric(NOT_SUPPLIED, [(NOT_SUPPLIED, NO_VALUE)]),
    }


def _metric(
    goal: str,
    results: Iterable[Labelled],
    *,
    interpretation: str = NOT_SUPPLIED,
    test_type: str = NOT_SUPPLIED,
    rows: str = NOT_SUPPLIED,
    how: str = NOT_SUPPLIED,
) -> Entries:
    return {
        "MetricGoal": goal,
        "Results": {"MetricResult": [{"Label": label, "ValueJson": value} for label, value in results]},
        "Interpretation": interpretation,
        "TestType": test_type,
        "TestingDataDescription": rows,
        "ValidationProcessAndJustification": how,
    }


def _arms(results: Sequence[Result]) -> Paragraph:
    arms = [ARMS[result.arm] for result in results]
    return Paragraph(sentences(*(f"{f.sentence_case(arm.phrase)}: {arm.meaning}" for arm in arms)))


def _verdicts(results: Sequence[Result], tolerance: float) -> str:
    counts = (
        titled_table(f"Counts with {words.arm_phrase(result.arm)}", counts_by_group(result))
        for result in results
    )
    ranges = titled_table("The ranges, and their verdicts", verdicts(results))
    return markdown([Paragraph(sentences(words.RANGE, words.tolerance_note(tolerance))), ranges, *counts])
