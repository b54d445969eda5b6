"""Figures for files and reports. The window shows some of them too."""
