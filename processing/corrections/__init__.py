"""Corrections of the samples, before any transform."""
