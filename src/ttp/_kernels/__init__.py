"""Compiled building blocks. Python code reaches them through `ttp._core` only."""
