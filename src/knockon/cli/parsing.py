"""What every command gets from the parser: groups of shared options, and checks for slips."""

import copy
import dataclasses
import functools
import inspect
from collections import Counter
from collections.abc import Callable
from typing import Any

from typer.core import TyperCommand

from knockon.cli.overwriting import refuse_overwriting
from knockon.errors import InputError, Problem


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    """The command as Typer must see it.

    A parameter whose type is a dataclass is a group of options. Typer is shown the group's fields
    in its place, and the command is handed the group. So an option that is added to a group
    reaches every command that takes the group.
    """
    groups: dict[str, Any] = {}
    flat: list[inspect.Parameter] = []
    for parameter in inspect.signature(command).parameters.values():
        if dataclasses.is_dataclass(group := parameter.annotation):
            groups[parameter.name] = group
            flat += inspect.signature(group).parameters.values()  # type: ignore[arg-type]
        else:
            flat.append(parameter)

    @functools.wraps(command)
    def call(**values: Any) -> None:
        for name, group in groups.items():
            fields = {key: values.pop(key) for key in inspect.signature(group).parameters}
            values[name] = group(**fields)
        command(**values)

    signature = inspect.Signature([each.replace(kind=each.KEYWORD_ONLY) for each in flat])
    call.__signature__ = signature  # type: ignore[attr-defined]
    call.__annotations__ = {each.name: each.annotation for each in flat}
    return call


class Command(TyperCommand):
    """Refuses the slips that would silently lose a value or a file."""

    def invoke(self, ctx: Any) -> Any:
        refuse_overwriting(self.params, ctx.params)
        return super().invoke(ctx)

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """Of two values for an option that takes one, the parser alone would keep the last."""
        uses = Counter(self.make_parser(ctx).parse_args(list(args))[2])
        problems = []
        for option, count in uses.items():
            if count > 1 and not option.multiple and not getattr(option, "is_flag", False):
                values = self._values_of(option, ctx, args)
                if len(values) > 1:
                    message = f"{option.opts[0]} takes one value, but has {' and '.join(values)}"
                    problems.append(Problem(message, "Give it once."))
        if problems:
            raise InputError(*problems)
        return super().parse_args(ctx, args)

    def _values_of(self, option: Any, ctx: Any, args: list[str]) -> list[str]:
        """The different values that the command line gives an option."""
        command, collecting = copy.copy(self), copy.copy(option)
        collecting.multiple = True
        command.params = [collecting if each is option else each for each in self.params]
        given = command.make_parser(ctx).parse_args(list(args))[0]
        return list(dict.fromkeys(given[option.name]))
