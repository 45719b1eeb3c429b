"""Nodes scattered at random in rings around a sink (Chakrabarty, Sullivan, Lopes da Silva)."""
