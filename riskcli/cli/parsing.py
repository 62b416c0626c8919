"""Two adjustments to typer: option groups that are declared once, and a quick start."""

import inspect
from collections.abc import Callable
from dataclasses import fields, is_dataclass
from functools import partial
from inspect import Parameter
from typing import Annotated, Any, get_type_hints

import typer
from typer.core import TyperCommand

from riskcli.errors import quote

_DEBUG = Parameter(
    "debug",
    Parameter.KEYWORD_ONLY,
    default=False,
    annotation=Annotated[bool, typer.Option("--debug", help="Show the traceback of an error.")],
)
_NUMBERS = {int: "a whole number", float: "a number"}


def flattened(command: Callable[..., None]) -> Callable[..., None]:
    """The command as typer needs it: each dataclass parameter is spread into its fields."""
    own = _parameters(command)
    groups: dict[str, Any] = {p.name: p.annotation for p in own if is_dataclass(p.annotation)}
    flat = [part for p in own for part in (_parameters(p.annotation) if p.name in groups else [p])] + [_DEBUG]

    def regrouped(debug: bool, **given: Any) -> None:
        built = {name: group(*(given.pop(f.name) for f in fields(group))) for name, group in groups.items()}
        command(**built, **given)

    regrouped.__doc__ = command.__doc__
    regrouped.__annotations__ = {parameter.name: parameter.annotation for parameter in flat}
    regrouped.__dict__["__signature__"] = inspect.Signature(flat)
    return regrouped


def _parameters(function: Callable[..., Any]) -> list[Parameter]:
    hints = get_type_hints(function, include_extras=True)
    return [
        parameter.replace(kind=Parameter.KEYWORD_ONLY, annotation=hints[name])
        for name, parameter in inspect.signature(function).parameters.items()
    ]


class QuickCommand(TyperCommand):
    """Converts text and numbers itself: recent versions of typer import pydantic for that, which is slow."""

    def __init__(self, *arguments: Any, **keywords: Any) -> None:
        super().__init__(*arguments, **keywords)
        for parameter in self.params:
            kind = getattr(getattr(parameter, "type_descriptor", None), "annotation", None)
            if kind in (str, list[str], *_NUMBERS) and parameter.callback is None:
                parameter.__dict__["process_value"] = partial(_convert, parameter, kind)


def _convert(parameter: Any, kind: Any, context: Any, value: Any) -> Any:
    if parameter.required and parameter.value_is_missing(value):
        context.fail(f"Missing {parameter.get_error_hint(context)}.")
    if value is None or kind not in _NUMBERS:
        return value
    try:
        return kind(value)
    except ValueError:
        raise typer.BadParameter(f"{quote(value)} is not {_NUMBERS[kind]}.", context, parameter) from None
