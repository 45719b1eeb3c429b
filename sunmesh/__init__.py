"""The command line, and what joins the planner, the agent and the gateway."""
