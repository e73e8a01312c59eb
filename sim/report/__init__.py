"""Showing results: in a terminal, as a page, as figures and as tables. Nothing is measured here."""
