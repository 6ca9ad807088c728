"""`Contour`, the outline type of lines and circular arcs, and the operations on it.

A point or a direction is a complex number, x + iy. Angles are in radians, and are positive anticlockwise. Lengths are
in whatever unit the contour has, unless a docstring names one.
"""
