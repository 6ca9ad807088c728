"""A flag for each key of [machining]."""

import inspect
from collections.abc import Callable
from typing import Annotated, Any

import typer

FLAGS = {
    "kerf": "Width of a laser's cut. DXF and SVG are offset by half of it.",
    "stock": "Metal to leave on every edge, for grinding.",
    "tool_diameter": "The cutter. Given for a DXF or SVG, it writes the cutter's path.",
    "oversize": "Use a cutter that is too large, and report what it leaves.",
    "dialect": "grbl (default), linuxcnc or fanuc.",
    "feed": "In the design's units a minute.",
    "plunge_feed": "Default: a third of the feed.",
    "spindle": "In rpm.",
    "depth": "Of the whole cut.",
    "depth_per_pass": "Default: half the tool's diameter.",
    "direction": "climb (default) or conventional.",
    "lead": "Radius of the lead-in and lead-out. Default: the tool's.",
    "finish_pass": "Metal left for one last pass at full depth.",
    "tabs": "How many tabs hold the cam.",
    "tab_width": "Default: the tool's diameter.",
    "tab_height": "Default: a quarter of the depth, up to 2 mm.",
    "safe_height": "For rapid moves. Default 5 mm or 0.2 in.",
    "laser": "Write a laser program, with no Z.",
    "power": "The laser's S word.",
    "reverse_rotary": "For a barrel: the A axis turns the other way.",
}
_SWITCHES = ("oversize", "laser", "reverse_rotary")


def with_machining_flags(*keys: str) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Turn a command's `**machining` into flags. They are passed on as text, so they may carry units."""

    def add(command: Callable[..., None]) -> Callable[..., None]:
        signature = inspect.signature(command)
        parameters = list(signature.parameters.values())[:-1]
        for key in keys or FLAGS:
            switch = key in _SWITCHES
            option = typer.Option(help=FLAGS[key], metavar=None if switch else "VALUE", show_default=False)
            annotation: Any = Annotated[bool | None, option] if switch else Annotated[str | None, option]
            parameters.append(
                inspect.Parameter(key, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)
            )
        command.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
        command.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return command

    return add
