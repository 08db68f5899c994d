"""Arrays in, proven plans out. Nothing here knows of tables, files or streets."""
