"""Reading a recipe's files."""
