import pytest
from designs import SAMPLES

import camgeom


@pytest.mark.parametrize("kind", ["groove", "barrel", "conjugate", "constant-breadth"])
def test_two_faces_within_their_tolerance_may_close_the_clearance(kind):
    cam = camgeom.load(SAMPLES / f"{kind}.toml").replace({"cam.clearance": 0.05})

    def pinch(one):
        return [finding for finding in one.check().findings if finding.code == "pinch"]

    assert not pinch(cam.replace({"tolerances.profile": 0.025}))
    (finding,) = pinch(tight := cam.replace({"tolerances.profile": 0.03}))
    assert "0.01 mm more than the clearance" in finding.message
    assert finding.changes == ({"cam.clearance": 0.075}, {"tolerances.profile": 0.02})
    assert not any(pinch(tight.replace(changes)) for changes in finding.changes)
