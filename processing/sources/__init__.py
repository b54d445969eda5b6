"""Source models for scans around an antenna."""
