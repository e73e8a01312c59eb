"""Single cells: numbers, times, units, running days and headings, as people write them."""
