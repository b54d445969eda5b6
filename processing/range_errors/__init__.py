"""The errors of a range that the samples can show: their models, their tests and their removal."""
