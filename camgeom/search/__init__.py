"""Searches over a design's limits: the smallest cam, sweeps of its keys, and suggested fixes."""
