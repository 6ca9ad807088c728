"""The keys of a [[segment]]."""

from typing import Annotated, Any, Self

from pydantic import PlainValidator, model_validator

from camgeom.design import fields as f
from camgeom.design.fields import Section, choice
from camgeom.design.quantities import describe_value
from camgeom.errors import DesignError
from camgeom.motion.laws import Law, law_name

_TYPES = ("rise", "fall", "dwell", "rise-fall")
_TYPE_ALIASES = {"return": "fall", "rise-return": "rise-fall"}


def _law(value: object) -> str | Law:
    if isinstance(value, Law):
        return value
    if not isinstance(value, str):
        raise DesignError(f"needs a law's name, not {describe_value(value)}", 'Write a name such as "cycloidal".')
    return law_name(value)


class SegmentEntry(Section):
    type: Annotated[str, choice(*_TYPES, aliases=_TYPE_ALIASES)]
    angle: f.Sweep | None = None
    time: f.Time | None = None
    lift: f.Lift | None = None
    law: Annotated[Any, PlainValidator(_law, json_schema_input_type=str)] = None
    skew: f.Ratio | None = None
    b: f.Share | None = None
    c: f.Share | None = None
    d: f.Share | None = None

    @model_validator(mode="after")
    def _keys_suit_type(self) -> Self:
        if (self.angle is None) == (self.time is None):
            cause = "has no angle" if self.angle is None else "has both an angle and a time"
            raise DesignError(cause, "Give either angle in degrees or time in seconds.")
        moves = self.type != "dwell"
        required = {"lift": moves, **dict.fromkeys("bcd", self.law == "scca")}
        what = f'a {self.type} with law "{self.law}"' if moves and isinstance(self.law, str) else f"a {self.type}"
        self.require_keys(what, required, {"law": moves, "skew": moves})
        return self
