"""Conditions at a limit-circle end: the bracket p (y f' - y' f) tends to 0, for the function f that y is `like`."""
