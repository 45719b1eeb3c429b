"""The limit: the flows that keep the first node alive longest, chosen with hindsight."""
