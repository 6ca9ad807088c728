"""What people see: summaries, pictures and the design review."""
