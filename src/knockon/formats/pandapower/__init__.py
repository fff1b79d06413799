"""pandapower networks, as JSON or in memory."""
