"""From bytes to text, numbers and columns."""
