"""The kinds of cam, a file each. Nothing outside this package asks which kind it has."""
