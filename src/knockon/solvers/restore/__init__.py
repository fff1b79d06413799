"""Repair schedules of the least impact-hours. ``solver.py`` reads as the method."""
