"""Reading and writing: from typed rows to a checked scenario or plan, and back."""
