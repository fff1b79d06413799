"""EPANET input files and WNTR models."""
