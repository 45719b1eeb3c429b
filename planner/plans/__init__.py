"""From a scenario to a plan, and the folder that holds it."""
