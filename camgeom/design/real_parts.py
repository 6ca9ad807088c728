"""The figures that a design's roller and material have: as stated, or else as the catalogues have them."""

from typing import Any, NamedTuple

from camgeom.design.schema import Design
from camgeom.parts.catalogue import BEARINGS, MATERIALS, entries
from camgeom.support.units import UNITS, Units, plain

# What a catalogue roller is made of, and so what a catalogue material is taken to meet.
_ROLLER_STEEL = "hardened bearing steel"
_USUAL_POISSON = 0.3
_ROLLER_FIGURES = ("width", "crown_radius", "static_rating", "permitted_load", "speed_limit", "life_exponent")


class RealParts(NamedTuple):
    # Fields of `Follower`.
    follower: dict[str, Any]
    roller_rating: float | None
    contact_modulus: float | None
    contact_stress: float | None
    notes: tuple[str, ...]


def _diameter(bearing: str, units: Units) -> float:
    return entries(BEARINGS)[bearing].value("diameter", units) or 0.0


def stated_of_the_roller(design: Design) -> list[str]:
    """The keys that would hide another bearing's figures."""
    stated = [f"follower.{key}" for key in ("radius", *_ROLLER_FIGURES) if getattr(design.follower, key)]
    return [*stated, "load.roller_rating"] if design.load and design.load.roller_rating else stated


def real_parts(design: Design) -> RealParts:
    units, follower, material, notes = UNITS[design.cam.units], design.follower, design.material, []

    def filled(catalogue: str, name: str | None, whose: str, **stated: float | None) -> dict[str, Any]:
        if not name:
            return stated
        entry = entries(catalogue)[name]
        taken = {key: value for key in stated if stated[key] is None and (value := entry.value(key, units))}
        words = [
            f"{key.replace('_', ' ')} {plain(value, 4 if value < 100 else 0)} {entry.unit(key, units)}"
            for key, value in taken.items()
        ]
        if words:
            notes.append(f"{whose} is {name}: {', '.join(word.strip() for word in words)}.")
        return stated | taken

    sizes = {key: getattr(follower, key) for key in _ROLLER_FIGURES}
    rating, diameter = design.load.roller_rating if design.load else None, follower.radius and 2 * follower.radius
    sizes = filled(BEARINGS, follower.bearing, "The roller", diameter=diameter, rating=rating, **sizes)
    if follower.bearing and diameter and abs(diameter / (own := _diameter(follower.bearing, units)) - 1) > 1e-3:
        notes.append(f"The stated radius is used, though {follower.bearing} has one of {units.show(own / 2)}.")
    rating, sizes["radius"] = sizes.pop("rating"), (sizes.pop("diameter") or 0) / 2
    modulus, allowed = None, design.limits.contact_stress
    if material:
        cam = filled(
            MATERIALS,
            material.name,
            "The cam",
            modulus=material.modulus,
            poisson=material.poisson,
            contact_stress=allowed,
        )
        steel = _ROLLER_STEEL if (material.name or follower.bearing) and not material.follower_modulus else None
        other: dict[str, Any] = {"modulus": material.follower_modulus, "poisson": material.follower_poisson}
        other |= {"contact_stress": allowed} if material.follower_name else {}
        other = filled(MATERIALS, material.follower_name or steel, "The follower", **other)
        cam["poisson"] = _USUAL_POISSON if cam["poisson"] is None else cam["poisson"]
        other = cam | {key: value for key, value in other.items() if value is not None or key == "contact_stress"}
        modulus = 1 / sum((1 - body["poisson"] ** 2) / body["modulus"] for body in (cam, other))
        # With no figure for one of the two, there is none for the pair.
        allowed = (
            cam["contact_stress"] and other["contact_stress"] and min(cam["contact_stress"], other["contact_stress"])
        )
    return RealParts({key: size for key, size in sizes.items() if size}, rating, modulus, allowed, tuple(notes))
