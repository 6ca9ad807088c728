"""The design file: its schema, reading and writing it, and its errors."""
