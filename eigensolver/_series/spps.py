"""Spectral parameter power series on the unit cell.

Kravchenko and Porter (2010), "Spectral parameter power series for Sturm–Liouville problems": the solutions of

    u' = r v,      v' = (Q - z w) u

are power series in z whose coefficients, the formal powers, come from recurrent integration. It takes r = 1/p and w
as they are, so it also serves cells that have no Liouville form. A cell stores the series of c, s, c' and s' as rows.
"""

from eigensolver._arrays import Numbers
from eigensolver._compiled.jit import inline
from eigensolver._compiled.nodes import integral, mean
from eigensolver._compiled.vectors import Vector, filled, largest
from eigensolver._series.basis import Matrix, perturbation


@inline
def coefficients(r: Vector, q: Vector, w: Vector, reach: float, accuracy: float, out: Numbers) -> tuple[int, float]:
    """Fill `out` until a term is below `accuracy` for |z| <= reach; return the number of terms and the last one.

    With f and g the solutions at z = 0, each power is u_n = f ∫ g w u_{n-1} - g ∫ f w u_{n-1}. This is the published
    pair of integrations with f, in a form that lets f vanish.
    """
    one, distance = filled(q, 1.0), integral(r)
    f, g = 1.0 + perturbation(one, r, q), distance + perturbation(distance, r, q)
    f_end, g_end = 1.0 + mean(r * integral(q * f)), mean(r) + mean(r * integral(q * g))
    df_end, dg_end = mean(q * f), 1.0 + mean(q * g)
    out[0, 0], out[1, 0], out[2, 0], out[3, 0] = f_end, g_end, df_end, dg_end
    c, s, power, size = f, g, 1.0, 0.0
    for n in range(1, out.shape[1]):
        for column in range(2):
            along_f, along_g = g * w * c, f * w * c
            sum_f, sum_g = mean(along_f), mean(along_g)
            out[column, n] = f_end * sum_f - g_end * sum_g
            out[column + 2, n] = df_end * sum_f - dg_end * sum_g
            c, s = s, f * integral(along_f) - g * integral(along_g)
        power *= reach
        size = power * largest(filled(q, abs(out[0, n]) + abs(out[2, n])))
        if size <= accuracy:
            return n + 1, size
    return out.shape[1], size


@inline
def matrix(powers: Numbers, terms: int, z: Vector) -> Matrix:
    c = s = dc = ds = filled(z, 0.0)
    for n in range(terms - 1, -1, -1):
        c, s = powers[0, n] + z * c, powers[1, n] + z * s
        dc, ds = powers[2, n] + z * dc, powers[3, n] + z * ds
    return c, s, dc, ds
