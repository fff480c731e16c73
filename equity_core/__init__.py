"""Equity Audit. The names in `__all__` are the public API; every submodule is internal and may change."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from equity_core.version import __version__

if TYPE_CHECKING:
    from equity_core.api import Audit, Board, compare_audits, open_audit, run_audit
    from equity_core.common.errors import AuditError
    from equity_core.reading import Database
    from equity_core.settings import Settings
    from equity_core.settings.reading import ReadOptions
    from equity_core.training.classifier import EquityBootstrapClassifier

__all__ = [
    "Audit",
    "AuditError",
    "Board",
    "Database",
    "EquityBootstrapClassifier",
    "ReadOptions",
    "Settings",
    "__version__",
    "compare_audits",
    "open_audit",
    "run_audit",
]

# Imported on first use, so that `equity-audit --help` does not wait for scikit-learn.
_HOMES = {
    "Audit": "api",
    "AuditError": "common.errors",
    "Board": "api",
    "Database": "reading",
    "EquityBootstrapClassifier": "training.classifier",
    "ReadOptions": "settings.reading",
    "Settings": "settings",
    "compare_audits": "api",
    "open_audit": "api",
    "run_audit": "api",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
