"""The kinds of value that a design holds, each with its own parsing and its own complaint."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, PlainValidator, ValidationInfo

from camgeom import limits
from camgeom.design.quantities import ANGLES, LENGTHS, SPEEDS, TIMES, describe_value, parse_quantity
from camgeom.errors import DesignError, Problem, suggest
from camgeom.units import Units
from camgeom.words import normal_word


@dataclass(frozen=True)
class Context:
    """What a value's meaning depends on elsewhere in the design."""

    units: Units
    oscillating: bool


@dataclass(frozen=True)
class Measure:
    """Marks a field with its unit: "length", "lift", or a label that holds in every design."""

    unit: str

    def label(self, context: Context) -> str:
        length = context.units.length
        return {"length": length, "lift": "°" if context.oscillating else length}.get(self.unit, self.unit)


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)

    def require_keys(
        self, what: str, required: Mapping[str, bool], optional: Mapping[str, bool], hint: str = ""
    ) -> None:
        """Complain of each key that `what` needs and lacks, and of each that it has and would ignore."""
        problems = []
        for key, wanted in (*required.items(), *optional.items()):
            if getattr(self, key) is not None and not wanted:
                problems.append(Problem(f"{what} takes no {key}", f"Remove it.{hint}", (key,)))
            elif getattr(self, key) is None and wanted and key in required:
                problems.append(Problem(f"{what} needs {key}", f"Add a line: {key} = ..."))
        if problems:
            raise DesignError.of(problems)


def _validator(parse: Callable[[Any, ValidationInfo], Any], schema: Any) -> PlainValidator:
    return PlainValidator(parse, json_schema_input_type=schema)


UnitTable = Callable[[Context], tuple[Mapping[str, float], float]]


def number(table: UnitTable, least: float | None = None, most: float | None = None) -> PlainValidator:
    """A quantity from `least` to `most`. A small positive `least` means that it must be more than 0."""

    def parse(value: object, info: ValidationInfo) -> float:
        assert isinstance(info.context, Context)
        found = parse_quantity(value, *table(info.context))
        if least is not None and least >= 0 and (found < 0 or (found == 0 and least > 0)):
            wanted = "more than 0" if least else "0 or more"
            fix = f"Did you mean {-found:g}?" if found else "Give it a size, or leave it out."
            raise DesignError(f"must be {wanted}, not {found:g}", fix)
        if least is not None and found < least:
            raise DesignError(f"{found:g} is under the limit of {least:g}", "Check the number and its unit.")
        if most is not None and found > most:
            raise DesignError(f"{found:g} is over the limit of {most:g}", "Check the number and its unit.")
        return found

    return _validator(parse, float | str)


def whole(least: int, most: int) -> PlainValidator:
    def parse(value: object, _: ValidationInfo) -> int:
        found = parse_quantity(value, {})
        if found != int(found) or not least <= found <= most:
            raise DesignError(f"cannot be {found:g}", f"Write a whole number from {least} to {most}.")
        return int(found)

    return _validator(parse, int)


def choose(value: object, options: tuple[str, ...], aliases: Mapping[str, str]) -> str:
    word = normal_word(str(value)) if isinstance(value, str | bool) else ""
    word = aliases.get(word, word)
    if word not in options:
        raise DesignError(f"{describe_value(value)} is not known here", suggest(word, options))
    return word


def choice(*options: str, aliases: Mapping[str, str] | None = None) -> Any:
    return _validator(lambda value, _: choose(value, options, aliases or {}), Literal[options])


def _text(value: object, _: ValidationInfo) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise DesignError(f"needs text, not {describe_value(value)}", "Put it in double quotes.")
    return str(value)


def length(context: Context) -> tuple[Mapping[str, float], float]:
    return LENGTHS, context.units.millimetres


def lift(context: Context) -> tuple[Mapping[str, float], float]:
    return (ANGLES, 1.0) if context.oscillating else length(context)


def fixed(table: Mapping[str, float]) -> UnitTable:
    return lambda _: (table, 1.0)


UNIT_ALIASES = {name: "mm" if size == 1 else "in" for name, size in LENGTHS.items() if size in (1.0, 25.4)}
MOTION_ALIASES = {"swinging": "oscillating", "pivoted": "oscillating", "rocker": "oscillating", "radial": "translating"}

_TINY, _HUGE = limits.SMALLEST_SIZE, limits.LARGEST_LENGTH
Text = Annotated[str, _validator(_text, str)]
Size = Annotated[float, number(length, _TINY, _HUGE), Measure("length")]
Gap = Annotated[float, number(length, 0, _HUGE), Measure("length")]
Distance = Annotated[float, number(length, -_HUGE, _HUGE), Measure("length")]
Lift = Annotated[float, number(lift, _TINY, _HUGE), Measure("lift")]
Direction = Annotated[float, number(fixed(ANGLES)), Measure("°")]
Sweep = Annotated[float, number(fixed(ANGLES), limits.SMALLEST_SEGMENT, 360.000001), Measure("°")]
Slope = Annotated[float, number(fixed(ANGLES), _TINY, 90), Measure("°")]
Time = Annotated[float, number(fixed(TIMES), 1e-9), Measure("s")]
Speed = Annotated[float, number(fixed(SPEEDS), _TINY, 1e7), Measure("rpm")]
Share = Annotated[float, number(fixed({"%": 0.01}), 0, 1)]
Ratio = Annotated[float, number(fixed({}), 1e-3, 1e3)]
Number = Annotated[float, number(fixed({}))]
Positive = Annotated[float, number(fixed({}), _TINY)]
Along = Annotated[float, number(fixed(ANGLES), 0), Measure("°")]
Position = Annotated[float, number(lift, -_HUGE, _HUGE), Measure("lift")]
LiftTolerance = Annotated[float, number(lift, 0, _HUGE), Measure("lift")]
