"""Searches and bounds for choosing sites, and for serving each customer from one."""
