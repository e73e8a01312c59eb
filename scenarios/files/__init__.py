"""From files to typed rows. `schema` lists the tables, `sources` finds them, and `rows` reads one."""
