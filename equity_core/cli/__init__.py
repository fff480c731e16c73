"""The `equity-audit` command."""

import sys

from equity_core.cli.commands import app
from equity_core.cli.startup import collect_garbage_less_often, use_one_blas_thread
from equity_core.cli.terminal import escape_what_cannot_be_encoded, say_error
from equity_core.common.errors import AuditError, describe_fault

REFUSED = 2
FAULT = 1


def main() -> None:
    escape_what_cannot_be_encoded()
    collect_garbage_less_often()
    use_one_blas_thread()
    try:
        # On Windows the parser would expand *, ~ and $ in names such as $5-$10, even when they are quoted.
        app(prog_name="equity-audit", windows_expand_args=False)
    except AuditError as error:
        from equity_core.cli.sources import without_typed_passwords
        from equity_core.render.command import with_flag

        say_error(without_typed_passwords(with_flag(error, error.setting)))
        sys.exit(REFUSED)
    except Exception as error:
        say_error(describe_fault(error))
        sys.exit(FAULT)
