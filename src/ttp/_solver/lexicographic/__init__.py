"""The lexicographic plan."""
