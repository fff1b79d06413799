"""What the readers of other programs' networks share."""
