"""The `equity-audit` command."""

import sys

from equity_core.cli.commands import app
from equity_core.cli.terminal import say_error
from equity_core.errors import AuditError, describe_fault

REFUSED = 2
FAULT = 1


def main() -> None:
    try:
        app(prog_name="equity-audit")
    except AuditError as error:
        from equity_core.present.command import flag_for

        say_error(f"{error} (See {flag_for(error.setting)}.)" if error.setting else str(error))
        sys.exit(REFUSED)
    except Exception as error:
        say_error(describe_fault(error))
        sys.exit(FAULT)
