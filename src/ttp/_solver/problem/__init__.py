"""What the methods know of a problem, once its input is checked."""
