"""The limits that a design is checked against. Each has a margin, a message, and the keys that may fix it.

`limit` defines the base class and shows how to add a limit. `context` holds the quantities that limits read. `verdict`
lists the limits and applies them to a design. Most other modules hold the limits on one topic.
"""
