"""Whole jobs that join the analysis to files. The library and the command both call these."""
