"""What can be proven without a plan: lower bounds, and that there is no plan at all."""
