"""Gathers telemetry over MQTT, stores it, and says when and where to redeploy."""
