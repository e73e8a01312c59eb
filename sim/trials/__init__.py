"""Many replays: the machinery is in `replications`, and what it is used for in `questions`."""
