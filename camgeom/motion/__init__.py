"""Laws, segments and the programme: s, v, a and j over smooth pieces."""
