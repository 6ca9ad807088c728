"""What is known about a cam: its outline, findings, loads and size."""
