"""Questions that take many solves: coverage, sensitivity, shares, sites and single sources."""
