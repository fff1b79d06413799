"""Deadlines, Ctrl-C, threads and Dask."""
