"""The flags that follow from the settings' declarations, and the way back from flags to settings."""

import inspect
from collections.abc import Callable, Iterable, Mapping
from functools import wraps
from typing import Annotated, Any

from typer import Option

from equity_core.cli.options import SWITCH
from equity_core.settings.declaration import Section, Setting
from equity_core.settings.values import Flag

Command = Callable[..., None]
Given = dict[str, Any]  # the settings that the command line gives, by name


def takes_settings(settings: Mapping[str, Setting]) -> Callable[[Command], Command]:
    """Give a command a flag for each of these settings, in place of its parameter `given`.

    That parameter then receives the values of the settings whose flags were used.
    """

    def decorate(command: Command) -> Command:
        @wraps(command)
        def with_settings(**arguments: Any) -> None:
            given = {}
            for name, declared in settings.items():
                held = [arguments.pop(_identifier(flag)) for flag in declared.flags]
                if any(value is not None and value is not False for value in held):
                    given[name] = declared.parse(*held)
            command(given=given, **arguments)

        parameters = []
        for parameter in inspect.signature(command).parameters.values():
            own = [parameter.replace(kind=parameter.KEYWORD_ONLY)]
            parameters += _parameters(settings.values()) if parameter.name == "given" else own
        with_settings.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        with_settings.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return with_settings

    return decorate


def _parameters(settings: Iterable[Setting]) -> list[inspect.Parameter]:
    by_section = sorted(settings, key=lambda declared: list(Section).index(declared.section))
    return [_parameter(declared, flag) for declared in by_section for flag in declared.flags]


def _parameter(declared: Setting, flag: Flag) -> inspect.Parameter:
    """Return a parameter that is None or False unless its flag is used, so `Settings` keeps the defaults."""
    is_switch = flag.takes is bool
    has_default = type(declared.default) in (int, float, str) and declared.default != ""
    sentences = [flag.help]
    if flag.repeatable:
        sentences.append("Repeatable.")
    if has_default:
        sentences.append(f"Default: {declared.default}.")
    option = Option(
        flag.name,
        metavar=SWITCH if is_switch else flag.metavar,
        help=" ".join(sentences),
        rich_help_panel=declared.section.value,
    )
    takes = bool if is_switch else (list[str] if flag.repeatable else flag.takes) | None
    return inspect.Parameter(
        _identifier(flag),
        inspect.Parameter.KEYWORD_ONLY,
        default=False if is_switch else None,
        annotation=Annotated[takes, option],
    )


def _identifier(flag: Flag) -> str:
    return flag.name.removeprefix("--").replace("-", "_")
