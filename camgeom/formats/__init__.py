"""Readers and writers of file formats. The writers take contours or arrays, and return the file's bytes."""
