"""The open resonator: resonances, the cavity, and the sheets and cells that load it."""
