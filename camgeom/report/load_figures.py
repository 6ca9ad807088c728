"""The loads that have no limit, as a list of named figures."""

from camgeom.dynamics.forces import spring_units
from camgeom.model.mechanism import Mechanism
from camgeom.results.display import amount
from camgeom.results.result import Extreme, Loads


def load_rows(mechanism: Mechanism, loads: Loads) -> list[tuple[str, str, str]]:
    """Return a row of (name, value, cam angle) for each load figure. The angle is empty if the figure has none."""
    units, travel_unit = mechanism.units, mechanism.notation.travel_unit
    inertia_unit = units.torque if mechanism.follower.oscillating else units.force
    margin = f" for a {100 * mechanism.load.margin:g} % margin" if mechanism.load and mechanism.load.margin else ""
    drive = "drive force" if mechanism.cam_type.by_length else "camshaft torque"
    rigid = ", rigid" if loads.vibration else ""
    figures: list[tuple[str, Extreme | float | None, str]] = [
        ("Peak force along the travel", loads.max_force, units.force),
        (
            f"Least force along the travel{rigid}",
            None if mechanism.contacts.needs_spring else loads.min_force,
            units.force,
        ),
        (
            "Least force along the travel, elastic",
            None if mechanism.contacts.needs_spring else loads.min_elastic_force,
            units.force,
        ),
        (
            f"Peak inertia {'torque' if mechanism.follower.oscillating else 'force'}{rigid}",
            loads.max_inertia_force,
            inertia_unit,
        ),
        ("Peak normal force", loads.max_normal_force, units.force),
        ("Peak side thrust", loads.max_side_thrust, units.force),
        (f"Peak {drive}{rigid}", loads.max_torque, mechanism.notation.torque_unit[1]),
        (f"Mean {drive}{rigid}", loads.mean_torque, mechanism.notation.torque_unit[1]),
        (f"Peak power{rigid}", loads.max_power, units.power),
        (f"Mean power{rigid}", loads.mean_power, units.power),
        ("Flywheel inertia", loads.flywheel_inertia, units.flywheel),
        (f"Least preload{margin}", loads.least_preload, spring_units(mechanism)[0]),
        (f"Least spring rate{margin}", loads.least_spring_rate, spring_units(mechanism)[1]),
        ("Pressure angle that jams", loads.jam_angle, "°"),
        (
            "Peak roller speed" + ("" if mechanism.contacts.needs_spring else ", under load"),
            loads.max_roller_speed,
            "rpm",
        ),
        ("Roller life L10", None if mechanism.limits.roller_life else loads.roller_life_hours, "h"),
    ]
    if vibration := loads.vibration:
        worst = max(
            vibration.speeds,
            key=lambda response: response.max_error * (response.speed <= vibration.running.speed * 1.25),
        )
        figures += [
            ("Natural frequency", vibration.natural_frequency, "Hz"),
            ("Follower error", vibration.running.max_error, travel_unit),
            ("Residual vibration", vibration.running.residual, travel_unit),
            (f"Worst error up to 125 % speed, at {worst.speed:.5g} rpm", worst.max_error, travel_unit),
        ]
        if uncorrected := [one for one in vibration.uncorrected if one.speed == vibration.running.speed]:
            figures.append(("Residual vibration without the correction", uncorrected[0].residual, travel_unit))
    rows = [
        (name, amount(value.value, unit), mechanism.notation.angle(value.angle))
        if isinstance(value, Extreme)
        else (name, amount(value, unit), "")
        for name, value, unit in figures
        if value is not None
    ]
    if any(loads.harmonics):
        highest = max(order for order, size in enumerate(loads.harmonics, 1) if size >= 1e-3 * max(loads.harmonics))
        shown = f"{highest}+" if highest == len(loads.harmonics) else str(highest)
        rows.append(("Last harmonic over 0.1 % of the largest", shown, ""))
    return rows
