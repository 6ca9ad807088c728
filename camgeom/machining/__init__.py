"""From contours to what a machine does: offsets, toolpaths and solids."""
