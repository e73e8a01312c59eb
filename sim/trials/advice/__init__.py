"""Advice that is tried in the replay before it is given. Start with `advising`."""
