"""Trouble on stated days, set against the same days without it."""
