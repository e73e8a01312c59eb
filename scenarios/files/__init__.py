"""Between files and typed rows: encodings, delimiters, workbooks, headers and cell values."""
