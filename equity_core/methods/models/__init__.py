"""The models on offer. To add one, write a module like `logistic.py` and give it an entry here."""

from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING, cast

if TYPE_CHECKING:
    from equity_core.methods.models.contract import Learner


@dataclass(frozen=True)
class Model:
    title: str
    module: str
    output_scale: str  # what its contributions add up to
    effort: float  # its share of a progress bar

    def learner(self) -> "Learner":
        # Imported on demand, so that the first page and --help need not wait for these libraries.
        return cast("Learner", import_module(f"{__name__}.{self.module}"))


MODELS = {
    "logistic": Model("Logistic regression", "logistic", "log-odds", effort=2),
    "naive-bayes": Model("Naive Bayes", "naive_bayes", "log-odds", effort=1),
    "xgboost": Model("XGBoost", "boosting", "log-odds", effort=5),
    "random-forest": Model("Random forest", "forest", "probability", effort=6),
}
