"""Sequences, stations and scripts. They are installed, since the window offers them."""
