"""Indirect holography: the phase of a field, from its interference with a known wave."""
