"""Flight logs and missions, from the formats that drones and ground stations write."""
