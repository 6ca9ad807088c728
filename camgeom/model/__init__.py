"""A design in numbers, composed of a motion, a follower, its contacts and the cam's body."""
