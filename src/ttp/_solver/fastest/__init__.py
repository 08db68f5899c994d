"""The cut method, with an engine for each kind of times."""
