"""Pictures of plans, drawn with Matplotlib."""
