"""What chooses among the fastest plans: one class for each objective."""
