"""Many disturbed replays: stress tests, comparisons of plans, and the search for a plan that holds."""
