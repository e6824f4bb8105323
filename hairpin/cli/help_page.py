"""`--help` in a user's words. Typer's own shows Python types, and bounds as inequalities."""

from typing import Any

from typer.core import TyperCommand


class PlainHelpCommand(TyperCommand):
    """Contexts and parameters are `Any`, since their classes differ between versions of Typer."""

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        return ["[OPTIONS]", *(_in_usage(param) for param in self.params if _is_argument(param))]

    def format_options(self, ctx: Any, formatter: Any) -> None:
        sections: dict[str, list[tuple[str, str]]] = {"Arguments": [], "Options": []}
        for param in self.get_params(ctx):
            sections["Arguments" if _is_argument(param) else "Options"].append((_term(param), _help(param)))
        for title, rows in sections.items():
            if rows:
                with formatter.section(title):
                    formatter.write_dl(rows)


def _is_argument(param: Any) -> bool:
    return param.param_type_name == "argument"


def _in_usage(argument: Any) -> str:
    name = _term(argument) if argument.required else f"[{_term(argument)}]"
    return f"{name}..." if argument.nargs == -1 else name


def _term(param: Any) -> str:
    value = param.metavar or param.name.upper()
    if _is_argument(param):
        return value
    flags = ", ".join(param.opts)
    return flags if param.is_flag else f"{flags} {value}"


def _help(param: Any) -> str:
    """An option that is None unless given states its own default, at the end of its help."""
    text, _, default = (param.help or "").removesuffix("]").partition(" [default: ")
    if param.default is not None and not isinstance(param.default, bool) and not param.required:
        default = str(param.default)
    notes = (_bounds(param), default and f"default: {default}", "required" if param.required else "")
    return f"{text} [{'; '.join(filter(None, notes))}]" if any(notes) else text


def _bounds(param: Any) -> str:
    kind = getattr(param, "type", param)  # older versions of Typer keep the bounds on a type
    low, high = getattr(kind, "min", None), getattr(kind, "max", None)
    if low is None:
        return "" if high is None else f"at most {high:g}"
    return f"at least {low:g}" if high is None else f"{low:g} to {high:g}"
