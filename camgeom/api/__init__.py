"""The public library: `Cam`, `Shaft`, `load`, and the functions that build segments and followers."""
