"""Linear and integer programs, and branch and bound."""
