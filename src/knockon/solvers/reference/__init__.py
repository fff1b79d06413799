"""The paper's methods, and programs for other solvers."""
