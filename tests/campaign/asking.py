"""Random arguments for `solve`, within what the answer knows."""

from answers import Cloud, Window
from case import INF, decades

HIGHEST = 5000  # index asked of the methods whose cells shrink with the wavelength
METHODS = ("auto", "laguerre", "nsbf", "spps")
ASKED_AGAIN = 0.15  # the share of problems in which one level is asked for in several ways


def draw_requests(rng, case):
    """One request, or three by different methods that have a level in common."""
    if isinstance(case.answer, Window):
        return [_with_options(rng, _window_selector(rng, case.answer), _some_method(rng))]
    if case.count or case.least or rng.random() > ASKED_AGAIN:
        return [_request(rng, case)]
    selectors = [_complex_selector(rng, case)] * 3 if isinstance(case.answer, Cloud) else _same_level(rng, case)
    return [{**selector, "method": method} for selector, method in zip(selectors, rng.sample(METHODS, 3), strict=True)]


def _highest_known(answer):
    return answer.known - 1 if answer.known == answer.total else answer.known - 3


def _same_level(rng, case):
    top = min(_highest_known(case.answer), 20)
    if top < 0:
        return [{"count": 1}] * 3
    k = rng.randint(0, top)
    return [{"count": rng.randint(k, top) + 1}, {"index": k}, _between(rng, case, k, k)]


def _some_method(rng):
    return rng.choice(("auto", "auto", "auto", "laguerre", "nsbf", "spps"))


def _request(rng, case):
    method = _some_method(rng)
    highest = HIGHEST if method in ("laguerre", "spps") else INF
    request = _complex_selector(rng, case) if isinstance(case.answer, Cloud) else _real_selector(rng, case, highest)
    return _with_options(rng, request, method)


def _with_options(rng, request, method):
    if method != "auto":
        request["method"] = method
    if rng.random() < 0.4:
        request["tol"] = 10.0 ** -rng.choice((3, 4, 6, 8, 10, 11, 13))
    return request


def _real_selector(rng, case, highest):
    answer, style = case.answer, rng.uniform(0.4 if case.least else 0, 1)
    if case.count:
        return {"count": case.count}
    complete = answer.known == answer.total
    top = min(_highest_known(answer), INF if complete else highest)
    if top < 0 or style < 0.4:
        return {"count": answer.total + 2 if complete and rng.random() < 0.5 else rng.randint(1, max(min(top, 14), 1))}

    def some_index():
        return min(case.least + (rng.randint(0, 12) if rng.random() < 0.5 else int((top + 2) ** rng.random()) - 1), top)

    if style < 0.7:
        if complete and rng.random() < 0.3:
            return {"index": rng.choice((top, top, top + 1))}
        return {"index": sorted({some_index() for _ in range(rng.randint(1, 4))})}
    first = some_index()
    return _between(rng, case, first, min(first + rng.randrange(8), top))


def _between(rng, case, first, last):
    answer = case.answer
    lo, hi = answer.rough(first), answer.rough(last)
    ceiling = hi + abs(hi) + 1 if answer.continuum is None else answer.continuum
    if rng.random() < 0.8:  # otherwise the limits lie on eigenvalues, or close to them
        lo -= rng.random() * (lo - answer.rough(first - 1) if first else abs(lo) + 1)
        hi += rng.random() * (answer.rough(last + 1) - hi if last + 1 < answer.total else 2 * (ceiling - hi))
    lo, hi = sorted((float(case.posed(lo)), float(case.posed(hi))))
    return {"between": (-INF if first == 0 and rng.random() < 0.3 else lo, hi)}


def _window_selector(rng, answer):
    values, style = answer.values, rng.random()
    if answer.first is not None and style < 0.15:
        return {"count": rng.randint(1, answer.first + len(values))}
    if answer.first is not None and style < 0.55:
        return {"index": sorted({answer.first + rng.randrange(len(values)) for _ in range(rng.randint(1, 4))})}
    fences = [answer.span[0], *values, answer.span[1]]
    ends = sorted(rng.sample(range(len(values) + 1), 2))
    return {"between": tuple(float(fences[k] + rng.random() * (fences[k + 1] - fences[k])) for k in ends)}


def _complex_selector(rng, case):
    if case.box:
        return {"box": case.box}
    values = [complex(case.posed(value)) for value in case.answer.values]
    top, floor = len(values) - 4, case.answer.floor
    if floor is None and rng.random() < 0.4:
        return {"count": rng.randint(1, top)}
    first = rng.randrange(top)
    chosen = values[first : rng.randint(first + 1, top)]
    spacing = (values[-1].real - values[0].real) / len(values)
    margins = [0 if rng.random() < 0.15 else spacing * decades(rng, -3, 0.3) for _ in range(4)]
    real, imaginary = [z.real for z in chosen], [z.imag for z in chosen]
    left = max(min(real) - margins[0], -INF if floor is None else float(case.posed(floor)))
    right = min(max(real) + margins[1], values[-2].real)
    return {"box": (left, right, min(imaginary) - margins[2], max(imaginary) + margins[3])}
