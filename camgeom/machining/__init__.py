"""Manufacturing output: cutter offsets, toolpaths, G-code and its simulation, drive tables, meshes and solids."""
