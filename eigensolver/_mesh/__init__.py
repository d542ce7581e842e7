"""From the coefficients and the ends to a `Fit`, and from a fit and a range of λ to a `Plan`."""
