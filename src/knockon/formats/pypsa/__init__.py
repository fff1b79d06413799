"""PyPSA networks, as folders of CSV files."""
