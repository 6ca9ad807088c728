"""No program leaves camgeom until it has cut a simulated blank."""

from camgeom.machining.stock import TargetGeometry, simulate
from camgeom.support.errors import RefusedError


def dry_run(program: bytes, wanted: TargetGeometry, force: bool) -> str:
    """What was found, for the notes."""
    outcome, show = simulate(program, wanted), wanted.units.show
    if outcome.faults:
        cause = f"The program failed when it was run on a simulated blank: {'; '.join(outcome.faults)}"
        if force:
            return f"{cause}. Do not run it."
        raise RefusedError(cause, "Nothing was written. Try another cutter, and please report this design.")
    found = ["the beam is off in every rapid move"]
    if not wanted.settings.laser:
        found = ["no rapid move touches metal", f"no full bite is over {show(outcome.bite)} deep"]
    found.append("no block runs faster than its feed")
    if wanted.unrolled:
        found.append(f"the groove is {show(wanted.walls[0].depth)} deep all round the cylinder")
    else:
        found += [] if wanted.settings.laser else ["no slug comes loose"]
        found.append(f"the cam is held {'by its tabs' if wanted.tabs else 'until its last cut'}")
    but = ", but for what the notes above say is left" if wanted.settings.oversize or wanted.settings.stock else ""
    return (
        f"The program was run on a simulated blank: {', '.join(found)}, "
        f"and the walls are within {show(outcome.deviation)}{but}."
    )
