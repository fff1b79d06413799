"""Reserves and stores: when each failure comes, and what has failed by a given time."""
