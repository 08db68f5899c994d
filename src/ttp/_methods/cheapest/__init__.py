"""The tie-breaks and the frontier."""
