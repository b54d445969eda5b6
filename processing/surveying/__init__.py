"""Measures the errors of a range from scans of any antenna at several distances."""
