"""Many cascades at once, one in each bit of a word."""
