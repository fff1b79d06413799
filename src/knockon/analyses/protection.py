"""The module name under which stored pickles look for these classes."""

from knockon.analyses.protect.result import Plan, Protection

__all__ = ["Plan", "Protection"]
