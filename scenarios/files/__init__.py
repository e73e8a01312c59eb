"""File formats: from encodings, delimiters, workbooks, headers and cells to typed rows, and back to bytes."""
