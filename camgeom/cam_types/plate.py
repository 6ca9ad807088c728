"""A disc whose edge drives a sprung follower. The defaults of `Kind` are its answers."""

from camgeom.cam_types.kind import Kind


class Plate(Kind):
    kind, other_names, may_drop = "plate", ("disc",), True
    short_of_a_turn = 'For a cam that only turns to and fro, set kind = "sector".'
