"""Finding a table in a grid: its header, what each column means, and what is passed over."""
