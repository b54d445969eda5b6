"""Spherical waves without a matrix: from their coefficients to the readings at any places."""
