"""The steps of a round, as generators of actions."""
