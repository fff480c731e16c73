"""Libraries that only some sources need, and that are installed on request."""

from importlib import import_module
from types import ModuleType

from equity_core.common.errors import AuditError


def import_extra(module: str, extra: str, situation: str) -> ModuleType:
    """Import an optional library, or refuse with the command that installs it."""
    try:
        return import_module(module)
    except ImportError:
        raise AuditError(
            f"{situation}, and the library that reads it is not installed. "
            f'Install it with: pip install "equity-audit[{extra}]"'
        ) from None
