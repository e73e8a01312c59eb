"""The page of `yardcheck serve`. It has no rules of its own: each form becomes a command, which a job runs."""
