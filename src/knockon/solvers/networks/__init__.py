"""The proof for supply networks: ruling out, by flows, the nodes that no better choice fails."""
