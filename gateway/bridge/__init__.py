"""From a sink's USB port to the broker, by way of a spool on disk."""
