"""Minimum-cost flow: the network simplex, and the methods that beat it on some shapes."""
