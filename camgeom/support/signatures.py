"""Having `help()` and notebooks list the keywords that stand behind a `**keys`."""

import re
from collections.abc import Callable
from inspect import Parameter, formatannotation, signature
from typing import Any, NamedTuple, TypeVar, get_args, is_typeddict

Function = TypeVar("Function", bound=Callable[..., Any])


class _Brief(NamedTuple):
    annotation: Any

    def __repr__(self) -> str:
        text = re.sub(r"\b(?:\w+\.)+|\*?<class '|'>", "", formatannotation(self.annotation))
        text = re.sub(r"Union\[Literal\[(.*)\], str, NoneType\]", lambda choices: choices[1].replace(",", " |"), text)
        for table in filter(is_typeddict, get_args(self.annotation) if "|" in text else ()):
            text = text.replace(table.__name__, f"{{{', '.join(table.__annotations__)}}}")
        return text.replace("float | str", "Quantity").replace(" | Mapping[str, Any]", "").removesuffix(" | None")


def spelt_out(function: Function) -> Function:
    """Its last parameter must be `**keys: Unpack[...]`, which stays, since other spellings of a key are taken too."""
    own = signature(function)
    *named, rest = own.parameters.values()
    keys = get_args(rest.annotation)[0].__annotations__
    listed = [Parameter(key, Parameter.KEYWORD_ONLY, default=None, annotation=kind) for key, kind in keys.items()]
    every = [*named, *listed, rest]
    brief = [one if one.name == "self" else one.replace(annotation=_Brief(one.annotation)) for one in every]
    function.__signature__ = own.replace(parameters=brief)  # type: ignore[attr-defined]
    return function
