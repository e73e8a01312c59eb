"""Measures, all computed from the records of a replay."""
