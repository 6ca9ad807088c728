"""What the library gives back, and how its figures are written for people."""
