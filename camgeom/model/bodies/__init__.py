"""The metal of a cam, as a disc, a slide or a drum. Drawings, solids and toolpaths are made by the type of body."""
