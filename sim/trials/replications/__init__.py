"""The machinery of many replays: jobs, workers, outcomes and estimates. Start with `experiment`."""
