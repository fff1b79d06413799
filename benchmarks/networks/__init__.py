"""The worst case on published supply networks, beside the textbook program."""
