"""Physics, as pure functions: ageing, harvest, power budgets and radio."""
