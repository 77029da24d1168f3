"""Which column holds which field. `fields` lists every field, with the headers that name it."""
