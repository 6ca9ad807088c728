"""One module a file format, each fed by contours or arrays."""
