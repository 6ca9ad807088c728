"""A design together with its verdict, and the table of its motion and profile."""
