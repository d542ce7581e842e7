"""Equations -(p y')' + gap y = 0, whose p and gap are any analytic functions of λ: cells are built anew for each λ."""
