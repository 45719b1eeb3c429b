"""Sites, targets and gateways, from the files that people keep them in."""
