"""Cells of CSV files and workbooks, whatever they mean."""
