"""The report: its figures, its page, and the map to explore in it."""
