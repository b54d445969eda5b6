"""Switches that choose one of several probes."""
