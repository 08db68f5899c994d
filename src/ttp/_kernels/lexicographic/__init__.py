"""The lexicographic plan: the least amount on the slowest time, then on the next, and so on."""
