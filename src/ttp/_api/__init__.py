"""The public functions: each reads its input, runs a method and builds a result."""
