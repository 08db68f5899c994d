"""The checks behind `ttp.verify`, in plain NumPy and with none of the solver's search."""
