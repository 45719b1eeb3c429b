"""The agent's rounds as the planner sees them: traffic, slots and what they cost a board."""
