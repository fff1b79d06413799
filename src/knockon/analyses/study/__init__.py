"""The analyses of one report, run together."""
