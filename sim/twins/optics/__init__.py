"""Twins of the instruments that light an electro-optic probe."""
