"""The JSON document of each kind of result."""
