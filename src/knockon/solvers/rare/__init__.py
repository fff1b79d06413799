"""The chance that one node fails, however small, when initial failures are independent.

``solver.py`` has the outline: reduce the system, solve its modules exactly with decision diagrams,
and sample whatever remains. docs/rare-failures.md explains each step.
"""
