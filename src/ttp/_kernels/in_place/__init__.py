"""Sparse and tiny problems, solved on the caller's own arrays without converting them."""
