"""Products of transfer matrices, with their count of zeros and their error."""
