"""Invented models."""
