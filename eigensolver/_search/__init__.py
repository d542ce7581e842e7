"""Zeros of the characteristic function: separated, coupled and complex."""
