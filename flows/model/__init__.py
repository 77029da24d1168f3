"""Plain types and rules that every step shares. They read no file and run no search."""
