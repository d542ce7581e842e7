"""Coupled channels: -(P Y')' + Q Y = λ W Y, in batches of NumPy matrices. Nothing here is compiled."""
