import numpy as np
import pytest

from tests.cohort.support import SOUND, plan_of, refusal_of

KIND = SOUND.index % 6
TICKS = {"White": np.isin(KIND, [0, 1, 4]), "Black": np.isin(KIND, [2, 3, 4])}


def with_boxes(name, ticked=1, unticked=0):
    boxes = {
        name.format(box): [ticked or box if t else unticked for t in rows] for box, rows in TICKS.items()
    }
    return SOUND.drop(columns="race").assign(**boxes)


def sizes(plan):
    return {group.name: group.rows for group in plan.cohort.flow.groups}


@pytest.mark.parametrize(
    "marks", [(1, 0), ("Checked", "Unchecked"), ("X", None), (True, False), (None, None)]
)
def test_each_box_is_a_group_however_a_tick_is_written(marks):
    plan = plan_of(with_boxes("{}", *marks), group=(), checkboxes=["White", "Black"])
    assert sizes(plan) == {"White": 400, "Black": 400, "(more than one)": 200, "(missing)": 200}


@pytest.mark.parametrize(("name", "first"), [("race___{}", "race___White"), ("race (choice={})", "White")])
def test_redcaps_boxes_are_found_by_their_question_and_are_not_predictors_again(name, first):
    plan = plan_of(with_boxes(name), score=None, threshold=None)
    assert sizes(plan)[first] == 400
    assert plan.selection.columns == ["risk"]


def test_boxes_can_be_a_trait():
    trait = plan_of(with_boxes("origin___{}").assign(race=SOUND["race"]), trait="origin").cohort.traits[
        "origin"
    ]
    assert np.bincount(trait.codes).tolist() == [400, 400, 200, 200]


def test_columns_that_may_be_boxes_are_offered():
    refusal = refusal_of(with_boxes("race_{}"))
    assert (refusal.setting, "“race_White”, “race_Black”" in str(refusal)) == ("checkboxes", True)


@pytest.mark.parametrize("marks", [(1, 2), ("Unknown", "No")])
def test_other_values_are_not_taken_for_ticks(marks):
    assert (
        refusal_of(with_boxes("{}", *marks), group=(), checkboxes=["White", "Black"]).setting == "checkboxes"
    )
