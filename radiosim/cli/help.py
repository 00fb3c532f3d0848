"""A command's help, with its options in groups."""

import re
from typing import Any

from typer.core import TyperCommand, TyperOption

from radiosim.cli.hints import check_words

_GROUPS = {
    "The run": "--source --channel --traffic --seed --labels --label-seed --messages --max-rounds "
    "--until-done",
    "Many runs": "--runs --each --workers",
    "Output": "--log --show --plot --csv --output --json",
    "Reading the network": "--radius --min-quality --largest-component --directed --format --columns "
    "--separator --no-header",
    "Time and motion": "--round-seconds --start --contact-seconds --motion --links",
}
_GROUP_OF = {flag: title for title, flags in _GROUPS.items() for flag in flags.split()}
_FEWEST_TO_GROUP = 12


class GroupedCommand(TyperCommand):
    """A command whose help groups its options, and leaves out the Python types that Typer would show."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """Explain the common slips first, where Typer would only call them unknown, or accept them."""
        options = [p for p in self.params if isinstance(p, TyperOption) and not (p.multiple or p.is_flag)]
        check_words(str(self.name), args, {flag for option in options for flag in option.opts})
        return super().parse_args(ctx, args)

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        """The words after the command's name in its line of usage."""
        arguments = [p for p in self.params if p.param_type_name == "argument"]
        return [
            "[OPTIONS]",
            *(_argument_name(p) if p.required else f"[{_argument_name(p)}]" for p in arguments),
        ]

    def format_options(self, ctx: Any, formatter: Any) -> None:
        """Write the arguments, the command's own options, and then each group that it has."""
        sections: dict[str, list[tuple[str, str]]] = {
            title: [] for title in ("Arguments", "Options", *_GROUPS)
        }
        for parameter in self.get_params(ctx):
            if record := parameter.get_help_record(ctx):
                if parameter.param_type_name == "argument":
                    sections["Arguments"].append(
                        (_argument_name(parameter), record[1].removesuffix("[required]"))
                    )
                elif "--help" not in parameter.opts:
                    title = _GROUP_OF.get(parameter.opts[0]) if len(self.params) >= _FEWEST_TO_GROUP else None
                    sections[title or "Options"].append((re.sub(r" <.*>$", " VALUE", record[0]), record[1]))
        if self.name == "draw":
            sections["Options"] += sections.pop("The run")
        for title, records in sections.items():
            if records:
                with formatter.section(title):
                    formatter.write_dl(records)


def _argument_name(parameter: Any) -> str:
    return str(parameter.metavar or parameter.name).upper() + ("" if parameter.nargs == 1 else "...")
