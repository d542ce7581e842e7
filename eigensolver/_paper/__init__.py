"""The Fourier–Laguerre series of Kravchenko's paper on one whole interval, and the paper's other results.

The equation is -u'' + q u = ω² u on [0, d], with u(0) = 1 and u'(0) = -iω. With s = -iω and ζ = s/(σ + s),

    u = e^{sx} (1 + (1 - ζ) Σ a_n(x) ζ^n),        A(x, x - t) = σ Σ a_n(x) L_n(σt) e^{-σt}.

The paper has σ = 1; another scale σ is the same theorem in another unit of length.
"""
