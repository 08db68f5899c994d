"""Reads problems from the files that people have, and writes plans back."""
