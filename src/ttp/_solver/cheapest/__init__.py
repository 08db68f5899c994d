"""The tie-breaks that add up costs, and the frontier."""
