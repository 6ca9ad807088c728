"""Followers and the surfaces that they need: pitch curve, envelope, pressure angle and curvature."""
