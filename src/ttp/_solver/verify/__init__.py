"""The checks behind `ttp.verify`, in plain NumPy but for a network's shortest paths."""
