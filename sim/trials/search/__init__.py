"""The search for a plan that holds. Start with `cheapest`."""
