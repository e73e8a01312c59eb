"""File formats: from the bytes of text files and workbooks to grids of cells, and back."""
