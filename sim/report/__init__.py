"""Showing results: in a console, as a page, as figures and as tables. Nothing is measured here."""
