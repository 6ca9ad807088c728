"""The objects that the library returns, and how their figures are written for people."""
