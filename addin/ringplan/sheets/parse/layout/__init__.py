"""Find the tables, and what each of their rows and columns is."""
