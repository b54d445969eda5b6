"""Network analysers, amplitude-only receivers, the lock-in amplifier, and their source."""
