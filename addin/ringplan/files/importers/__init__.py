"""Other tools' network files, turned into a filled template."""
