"""A network's years, hour by hour: what wears out when, and what routing does about it."""
