"""The caller's arrays and lists, checked and unrounded."""
