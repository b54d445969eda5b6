"""Twins of receivers and sources."""
