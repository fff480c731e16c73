"""Small tables that invite a wrong reading. Each has `race`, `died` and `risk`, unless it says otherwise."""

import numpy as np
import pandas as pd


def patients(race, found=40, cases=50, false_alerts=5, non_cases=50):
    """One group's rows, with exactly these counts at a threshold of 0.3."""
    died = np.repeat([1, 0], [cases, non_cases])
    flagged = np.r_[np.arange(cases) < found, np.arange(non_cases) < false_alerts]
    risk = np.where(flagged, 0.5, 0.05) + np.arange(len(died)) % 20 / 100
    return pd.DataFrame({"race": race, "died": died, "risk": risk.round(2)})


def table(*groups):
    return pd.concat(groups, ignore_index=True)


def equal_groups():
    return table(patients("A"), patients("B"))


def score_to_100():
    rows = table(patients("A", 90, 100, 10, 100), patients("B", 40, 100, 10, 100))
    rows["risk"] = (100 * rows["risk"]).round().astype(int)
    rows.loc[rows.index[-1], "risk"] = 0  # so that 0.3 lies within the score's range
    return rows


def score_minus_one():
    return table(equal_groups(), patients("B").assign(risk=-1))


def one_group_unscored():
    return table(equal_groups(), patients("B", cases=200, non_cases=200).assign(risk=np.nan))


def hourly_scores():
    """Every case is flagged, in all 24 hours of the stay in A and in only the last 12 in B."""
    stays = table(*(patients(race, 20, 20, 2, 20) for race in "AB"))
    rows = stays.reset_index(names="stay_id").merge(pd.Series(range(24), name="hour"), how="cross")
    return rows.assign(risk=rows["risk"].mask((rows["race"] == "B") & (rows["hour"] < 12), 0.1))


def race_on_first_row():
    """Each patient has five visits, and a race at the first alone."""
    rows = table(patients("A", 85, 100, 10, 100), patients("B", 50, 100, 10, 100))
    return rows.assign(record_id=rows.index // 5, race=rows["race"].where(rows.index % 5 == 0))


def race_checkboxes():
    """REDCap's boxes in place of `race`. Nobody ticked the third."""
    rows = table(patients("A", 36, 45, 5, 45), patients("B", 36, 45, 5, 45), patients("AB", 8, 10, 1, 10))
    race = rows.pop("race")
    return rows.assign(
        **{f"race___{n}": race.str.contains(box).astype(int) for n, box in enumerate("ABC", 1)}
    )


def outcome_two_spellings():
    rows = equal_groups()
    return rows.assign(died=rows["died"].astype(str).mask(rows.index < 8, "Yes"))


def outcome_dont_know():
    return table(equal_groups(), patients("B").assign(died=9))


def outcome_date():
    """`deathdate` in place of `died`."""
    rows = equal_groups()
    return rows.assign(deathdate=pd.date_range("2023-03-01", periods=len(rows)).where(rows.pop("died") == 1))


def outcome_count():
    """`admissions` in place of `died`."""
    rows = equal_groups()
    return rows.assign(admissions=rows.pop("died") * (1 + rows.index % 6))


def score_tiers():
    rows = equal_groups()
    return rows.assign(risk=pd.cut(rows["risk"], [0, 0.15, 0.3, 1], labels=["Low", "Medium", "High"]))


def two_scores():
    """`new_risk` opens a gap, and `status` copies the outcome."""
    rows, newer = equal_groups(), table(patients("A", 45), patients("B", 20))
    return rows.assign(new_risk=newer["risk"], status=rows["died"].map({0: "Alive", 1: "Dead"}))


def with_ages(*ages):
    """Deal the ages out so that every band has cases and non-cases."""
    return equal_groups().assign(age=np.random.default_rng(0).permutation(np.concatenate(ages).astype(str)))


def age_limits():
    return with_ages(["<18"] * 20, 18 + np.arange(105) % 47, 65 + np.arange(55) % 25, ["> 89"] * 20)


def age_90_plus():
    return with_ages(18 + np.arange(120) % 47, 65 + np.arange(60) % 25, ["90+"] * 20)
