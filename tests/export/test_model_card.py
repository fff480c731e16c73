import json
from dataclasses import replace
from xml.etree import ElementTree

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from markdown_it import MarkdownIt

from equity_core.export.model_card import model_card
from equity_core.record import Review
from equity_core.render.documents.markdown import literal, markdown
from tests.audits import audit_of, scored_visits
from tests.render.test_blocks import KINDS, one_of_each

IN_CARD = {"": "https://mc.chai.org/v0.2/schema.xsd"}
A_METRIC = (
    "MetricGoal Results Interpretation TestType TestingDataDescription ValidationProcessAndJustification"
)
# The children of each element, in the order that version 0.2 requires. Its licence keeps the schema out.
LAYOUT = {
    "AppliedModelCard": "BasicInfo ReleaseInfo ModelSummary UsesAndDirections Warnings TrustIngredients "
    "KeyMetrics Resources Bibliography",
    "BasicInfo": "ModelName ModelDeveloper DeveloperContact",
    "ReleaseInfo": "ReleaseStage ReleaseDate ReleaseVersion GlobalAvailability RegulatoryApproval",
    "ModelSummary": "Summary Keywords",
    "UsesAndDirections": "IntendedUseAndWorkflow PrimaryIntendedUsers HowToUse TargetedPatientPopulation "
    "CautionedOutOfScopeSettings",
    "Warnings": "KnownRisksAndLimitations KnownBiasesOrEthicalConsiderations ClinicalRiskLevel",
    "TrustIngredients": "AISystemFacts TransparencyInformation",
    "AISystemFacts": "OutcomesAndOutputs ModelType FoundationModels InputDataSource OutputAndInputDataTypes "
    "DevelopmentDataCharacterization BiasMitigationApproaches OngoingMaintenance Security Transparency",
    "TransparencyInformation": "FundingSource ThirdPartyInformation StakeholdersConsulted",
    "KeyMetrics": "UsefulnessUsabilityEfficacy FairnessEquity SafetyReliability",
    **dict.fromkeys(["UsefulnessUsabilityEfficacy", "FairnessEquity", "SafetyReliability"], A_METRIC),
    "MetricResult": "Label ValueJson",
    "Resources": "EvaluationReferences ClinicalTrial PeerReviewedPublications ReimbursementStatus "
    "PatientConsentOrDisclosure",
}
READER = MarkdownIt().enable(["table", "strikethrough"])


def card_of(record, limit=10):
    return ElementTree.fromstring(model_card(record, limit))


def entry(card, name):
    return card.findtext(f".//{name}", namespaces=IN_CARD)


def results_in(card):
    found = card.findall(".//MetricResult", IN_CARD)
    return {entry(result, "Label"): json.loads(entry(result, "ValueJson")) for result in found}


@pytest.fixture(scope="module")
def frame():
    return scored_visits(1_000)


@pytest.fixture(scope="module")
def supplied(frame):
    return audit_of(frame, score="risk", threshold=0.3, trait="ward")


@pytest.fixture(scope="module")
def trained(frame):
    return audit_of(frame.drop(columns="risk"))


@pytest.mark.parametrize("audit", ["supplied", "trained"])
def test_the_entries_are_the_schemas_in_its_order_and_none_is_blank(audit, request):
    for element in card_of(request.getfixturevalue(audit)).iter():
        name, *inside = (one.tag.removeprefix(f"{{{IN_CARD['']}}}") for one in [element, *element])
        if name == "Results":
            assert set(inside) == {"MetricResult"}
        else:
            assert inside == LAYOUT.get(name, "").split()
            assert inside or name == "Keywords" or element.text.strip()


def test_nothing_is_claimed_about_how_a_supplied_score_was_made(supplied, trained):
    making = ["ModelType", "InputDataSource", "DevelopmentDataCharacterization", "BiasMitigationApproaches"]
    of_score, of_model = card_of(supplied), card_of(trained)
    assert entry(of_score, "ModelName") == "risk"
    assert {entry(of_score, name) for name in making} == {"Not supplied."}
    assert "Not supplied." not in {entry(of_model, name) for name in making}
    assert entry(of_model, "OutputAndInputDataTypes").endswith("Inputs: age, ward, race.")
    assert entry(of_model, "ModelDeveloper") == entry(of_model, "ClinicalRiskLevel") == "Not supplied."


def test_the_rates_are_those_counted_by_hand(frame, supplied):
    results, cases = results_in(card_of(supplied)), frame[frame["died"] == 1]
    in_a = results["Sensitivity where “race” is “A”, with the existing score"]
    assert in_a["estimate"] == round(100 * (cases.loc[cases["race"] == "A", "risk"] >= 0.3).mean(), 2)
    assert in_a["lower"] < in_a["estimate"] < in_a["upper"]
    unsuppressed = results_in(card_of(supplied, 0))
    on_main = unsuppressed["Sensitivity where “ward” is “main”, with the existing score"]
    assert on_main["estimate"] == round(100 * (cases.loc[cases["ward"] == "main", "risk"] >= 0.3).mean(), 2)
    overall = unsuppressed["Share flagged, with the existing score"]
    assert overall["estimate"] == round(100 * (frame["risk"] >= 0.3).mean(), 2)


def test_a_rate_that_rests_on_a_small_count_is_suppressed(supplied):
    assert 0 < supplied.models[0].baseline.group("C").tp <= 10
    label = "Sensitivity where “race” is “C”, with the existing score"
    assert results_in(card_of(supplied, 0))[label]["estimate"] > 0
    assert results_in(card_of(supplied))[f"{label}: suppressed"] is None
    assert "† The least and the most" in entry(card_of(supplied), "KnownRisksAndLimitations")


def test_the_reviewers_words_fill_their_entries_and_stay_text(supplied):
    assert entry(card_of(supplied), "IntendedUseAndWorkflow") == "Not supplied."
    card = card_of(replace(supplied, review=Review(intended_use="<b>Triage</b>\x00", population="Adults")))
    assert READER.render(entry(card, "IntendedUseAndWorkflow")) == "<p>&lt;b&gt;Triage&lt;/b&gt;\\x00</p>\n"
    assert entry(card, "TargetedPatientPopulation") == "Adults"


@settings(max_examples=300, derandomize=True, deadline=None)
@given(st.text("\\`*_[]()<>&#!~|$-+=.:1a; \n").filter(str.strip))
def test_no_text_is_read_as_markdown(text):
    opening, inline, _ = READER.parse(literal(text))
    assert opening.type == "paragraph_open"
    assert [(part.type, part.content) for part in inline.children] == [("text", " ".join(text.split()))]


def test_every_kind_of_block_but_a_chart_is_written_as_markdown():
    page = READER.render(markdown(one_of_each("<a|b>")))
    assert [kind for kind in KINDS if f"{kind} &lt;a|b&gt;" not in page] == ["Chart"]
    assert "<td>Table " in page
