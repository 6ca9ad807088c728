"""The kinds of cam. Each says which surfaces it has and what parts they make; the rest is shared."""
