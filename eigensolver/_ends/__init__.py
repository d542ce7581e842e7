"""The ends of the interval: their scale, their classification, and one file for each kind. Start at endpoint.py."""
