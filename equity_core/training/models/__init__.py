"""The models on offer. To add one, write a module like `logistic.py` and give it an entry here."""

from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING, cast

if TYPE_CHECKING:
    from equity_core.training.models.contract import Learner


@dataclass(frozen=True)
class Model:
    title: str
    module: str
    contributions: str  # what they are called
    output_scale: str  # what they add up to
    effort: float  # its share of a progress bar

    def learner(self) -> "Learner":
        # Imported on demand, so that the first page and --help need not wait for these libraries.
        return cast("Learner", import_module(f"{__name__}.{self.module}"))


MODELS = {
    "logistic": Model("Logistic regression", "logistic", "SHAP values", "log-odds", effort=2),
    "naive-bayes": Model("Naive Bayes", "naive_bayes", "Exact contributions", "log-odds", effort=1),
    "xgboost": Model("XGBoost", "boosting", "SHAP values", "log-odds", effort=5),
    "random-forest": Model("Random forest", "forest", "Approximate SHAP values", "probability", effort=6),
}
