"""Runs the agent's own code on a plan, frame by frame, under the weather's sun and heat."""
