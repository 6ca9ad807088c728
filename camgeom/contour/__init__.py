"""The one line-and-arc outline type, and what can be done to it."""
