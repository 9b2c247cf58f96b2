"""Lays out `--help`: the commands by task, and the flags with no type beside them."""

from typing import Any

from typer.core import TyperGroup

_FIGURES = "Get figures out"
TASKS = {
    "Start": "demo init stations load run serve",
    _FIGURES: "export predict totals normals trends coefficients explain report sql",
    "Go beyond the stations": "interpolate atlas siting typical-year resource",
    "Publish": "publish editions",
    "Watch the pyranometers": "drift instruments",
    "Check and fill the record": "loads check checks flags diagnoses accept reject verdicts "
    "withdraw fill",
    "Fit and choose models": "refit champions compare models pin unpin rollback subsets reproduce",
    "Look after the database": "jobs config backup restore",
}
"""Each heading with its commands, in order. One that is not named here gives figures."""
_TASK_OF = {name: task for task, names in TASKS.items() for name in names.split()}


class ByTask(TyperGroup):
    """The `heliofit` command, which tidies its help pages when one is asked for."""

    def list_commands(self, ctx: Any) -> list[str]:
        return sorted(self.commands, key=[*_TASK_OF, *self.commands].index)

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        if not args or "--help" in args:
            for name, command in self.commands.items():
                command.rich_help_panel = _TASK_OF.get(name, _FIGURES)  # type: ignore[attr-defined]
            _hide_flag_types(self, ctx)
        return super().parse_args(ctx, args)


def _hide_flag_types(command: Any, ctx: Any) -> None:
    for parameter in command.get_params(ctx):
        if getattr(parameter, "is_flag", False):
            parameter.metavar = ""
    for inner in getattr(command, "commands", {}).values():
        _hide_flag_types(inner, ctx)
