"""The optical controller of an electro-optic probe, and the instruments that make one up."""
