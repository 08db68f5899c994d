"""Szwarc's method, compiled and in plain Python."""
