"""Turns what users pass into a checked `Problem`."""
