"""The BRFSS audit as one would write it with pandas and scikit-learn: every drawn row is a dense copy.

The candidates, the rule that picks one and the drawn rows are the product's. It may use every core, and it
works out no intervals, curves or thresholds by group. Arguments: BRFSS.csv.gz DRAWS.npz
"""

import json
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit
from sklearn.ensemble import RandomForestClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import log_loss
from sklearn.naive_bayes import CategoricalNB, GaussianNB
from xgboost import XGBClassifier

GROUP, LABEL, TARGET_SPECIFICITY = "Race", "SkinCancer", 0.56
Array = np.ndarray[Any, Any]


@dataclass(frozen=True)
class Rows:
    dummies: Array
    numbers: Array
    codes: Array
    labels: Array

    def take(self, positions: Array) -> "Rows":
        return Rows(*(values[positions] for values in vars(self).values()))


Scorer = Callable[[Rows], Array]


def encode(table: pd.DataFrame, training: Array) -> Rows:
    predictors = table.drop(columns=LABEL)
    numbers, categories = predictors.select_dtypes("number"), predictors.select_dtypes(exclude="number")
    numbers = (numbers - numbers.iloc[training].mean()) / numbers.iloc[training].std(ddof=0)
    commonest = [
        f"{name}_{categories[name].iloc[training].mode()[0]}" for name in categories if name != GROUP
    ]
    dummies = pd.concat([numbers, pd.get_dummies(categories).drop(columns=commonest)], axis=1)
    codes = np.column_stack([pd.factorize(categories[name])[0] for name in categories])
    return Rows(dummies.to_numpy(float), numbers.to_numpy(), codes, (table[LABEL] == "Yes").to_numpy())


def scorer(model: Any) -> Scorer:
    return lambda rows: model.predict_proba(rows.dummies)[:, 1]


def logistic(training: Rows, tuning: Rows, weights: Array) -> Iterator[Scorer]:
    for penalty in (1e-5, 1e-3, 2e-2):
        model = LogisticRegression(C=1 / (penalty * len(training.labels)), solver="newton-cholesky", tol=1e-6)
        yield scorer(model.fit(training.dummies, training.labels))


def naive_bayes(training: Rows, tuning: Rows, weights: Array) -> Iterator[Scorer]:
    def fit(smoothing: float) -> Scorer:
        numbers = GaussianNB().fit(training.numbers, training.labels)
        numbers.var_ += 100 * smoothing
        levels = CategoricalNB(alpha=smoothing * len(training.labels) / 2).fit(
            training.codes, training.labels
        )

        def score(rows: Rows) -> Array:
            # The classes are balanced, so the prior that both count adds nothing.
            joint = numbers.predict_joint_log_proba(rows.numbers) + levels.predict_joint_log_proba(rows.codes)
            return np.asarray(expit(joint[:, 1] - joint[:, 0]))

        return score

    return map(fit, (1e-5, 1e-3, 1e-2))


def boosting(training: Rows, tuning: Rows, weights: Array) -> Iterator[Scorer]:
    for depth in (2, 4):
        model = XGBClassifier(
            n_estimators=200,
            max_depth=depth,
            learning_rate=0.15,
            base_score=0.5,
            min_child_weight=len(training.labels) / 2_000,
            reg_lambda=len(training.labels) / 1_000,
            early_stopping_rounds=15,
        )
        model.fit(
            training.dummies,
            training.labels,
            eval_set=[(tuning.dummies, tuning.labels)],
            sample_weight_eval_set=[weights],
            verbose=False,
        )
        yield scorer(model)


def forest(training: Rows, tuning: Rows, weights: Array) -> Iterator[Scorer]:
    for leaf in (10, 40):
        model = RandomForestClassifier(
            100, min_samples_leaf=leaf, max_samples=20_000, n_jobs=-1, random_state=0
        )
        yield scorer(model.fit(training.dummies, training.labels))


MODELS = {"logistic": logistic, "naive-bayes": naive_bayes, "xgboost": boosting, "random-forest": forest}


def audit(table: pd.DataFrame, draws: Any) -> Iterator[tuple[str, list[float]]]:
    """Each model and arm, with its ranges of sensitivity and of specificity."""
    rows = encode(table, np.unique(np.concatenate([draws["blind"], draws["equity"]])))
    searched, tuning, test = (rows.take(draws[part]) for part in ("searched", "tuning", "test"))
    groups = table[GROUP].to_numpy()[draws["test"]]
    for arm in ("blind", "equity"):
        training, weights = rows.take(draws[arm]), draws[f"{arm} balance"]
        for name, candidates in MODELS.items():
            best = min(
                candidates(training, searched, weights),
                key=lambda score: log_loss(searched.labels, score(searched), sample_weight=weights),
            )
            threshold = np.quantile(best(tuning)[~tuning.labels], TARGET_SPECIFICITY)
            flagged = pd.Series(best(test) >= threshold).groupby([test.labels, groups]).mean()
            yield f"{name} {arm}", [float(np.ptp(flagged[label])) for label in (True, False)]


if __name__ == "__main__":
    json.dump(dict(audit(pd.read_csv(sys.argv[1]), dict(np.load(sys.argv[2])))), sys.stdout)
