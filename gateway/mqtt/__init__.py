"""Both ends of the MQTT link between a bridge and the gateway, and a broker to join them."""
