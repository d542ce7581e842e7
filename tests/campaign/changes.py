"""Changes of variable that keep the spectrum, or move it by a known scale and shift.

Each keeps the ends of the interval exact in doubles.
"""

import math
from dataclasses import replace
from fractions import Fraction

from case import INF, UNIT, decades, mp, put, short, signed, times, uniform


def disguised(rng, case, curved=True):
    """The case under a random chain of changes. `curved` allows those that are not affine."""
    if curved and case.p == "1" and not case.coupled and rng.random() < 0.25:
        case = gauged(rng, case)
    if curved and rng.random() < 0.35:
        case = bent(rng, case)
    for change, chance in ((shifted, 0.2), (mirrored, 0.3), (moved, 0.2), (in_units, 0.45)):
        if rng.random() < chance:
            case = change(rng, case)
    return case


def _changed(case, step, **fields):
    return replace(case, story=f"{case.story}, {step}", **fields)


def _conditions(case, change):
    return {name: getattr(case, name) and change(*getattr(case, name)) for name in ("left", "right")}


def _substituted(case, step, inner, slope, interval):
    """The old variable is inner(x), with the positive derivative `slope`. This keeps y and p y'."""
    p, q, w = (put(text, inner) for text in (case.p, case.q, case.w))
    if slope != "1":
        p, q, w = f"({p})/({slope})", times(q, f"({slope})"), times(w, f"({slope})")
    return _changed(case, step, interval=interval, p=p, q=q, w=w)


def gauged(rng, case):
    """Liouville's y = m u for p = 1, which gives p = m², q m² - m m'' and w m²."""
    a, b = case.interval
    c = uniform(rng, -3, 3) / (short(b - a, 1) if b - a < INF else 4)
    if b - a < INF or rng.random() < 0.3:
        m, slope, bend = f"exp({c}*x)", f"({c})", f"({c})**2"
    else:
        m, slope, bend = "sqrt(1 + x**2)", "(x/(1 + x**2))", "1/(1 + x**2)**2"
    ends = {
        name: (f"{pair[0]} + ({pair[1]})*{put(slope, end)}", f"({pair[1]})/{put(m, end)}**2")
        for name, pair, end in (("left", case.left, a), ("right", case.right, b))
        if pair
    }
    return _changed(case, "gauge", p=f"{m}**2", q=f"({case.q} - {bend})*{m}**2", w=times(case.w, f"{m}**2"), **ends)


def bent(rng, case):
    a, b = case.interval
    if b - a < INF:
        c, d = short(decades(rng, -1.5, 1.5)) - 1, signed(rng, -1, 0.7)
        start, length = f"{a} + " if a else "", "" if b - a == 1 else f"{b - a}*"
        if Fraction(b) - Fraction(a) != b - a:
            return case
        name, inner, slope = rng.choice([
            ("Möbius map", f"{1 + c}*x/(1 + {c}*x)", f"{1 + c}/(1 + {c}*x)**2"),
            ("exponential map", f"expm1({d}*x)/expm1({d})", f"{d}*exp({d}*x)/expm1({d})"),
            ("wavy map", f"(x + {d}*sin(6*pi*x)/100)", f"(1 + {d}*6*pi*cos(6*pi*x)/100)"),
        ])  # fmt: skip
        return _substituted(case, name, f"{start}{length}({inner})", f"{length}{slope}", UNIT)
    c = uniform(rng, -0.8, 3)
    maps = [("sinh map", "sinh(x)", "cosh(x)", (a, b)), ("tanh map", f"x + {c}*tanh(x)", f"1 + {c}/cosh(x)**2", (a, b))]
    if (a, b) == (0, INF):
        maps.append(("Möbius map", "x/(1 - x)", "1/(1 - x)**2", UNIT))
        maps.append(("square map", "x + x**2", "1 + 2*x", (a, b)))
        if not case.left:
            maps.append(("exp map", "exp(x)", "exp(x)", (-INF, INF)))
    elif (a, b) == (-INF, INF):
        maps += [("log map", "log(x)", "1/x", (0.0, INF)), ("cubic map", "x + x**3", "1 + 3*x**2", (a, b))]
    else:
        return case
    return _substituted(case, *rng.choice(maps))


def roughened(rng, case):
    """A map whose slope has a jump, a cusp, a kink or a spike, which p and w then have too."""
    a, b = case.interval
    finite = b - a < INF
    at, size = uniform(rng, 0.05, 0.95 if finite else 3), decades(rng, -4, 1)
    if rng.random() < 0.3:
        width = decades(rng, -3, -1.5)
        name, rise = "spike", f"{width}*(tanh((x - {at})/{width}) + tanh({at}/{width}))"
        slope = f"4*exp(-2*abs(x - {at})/{width})/(1 + exp(-2*abs(x - {at})/{width}))**2"
    else:
        power = rng.choice((0, 0, 1, 0.5, uniform(rng, 0.05, 3))) if finite else 0
        name, rise = f"power {power}", f"where(x > {at}, abs(x - {at})**({power} + 1), 0)/({power} + 1)"
        slope = f"where(x > {at}, abs(x - {at})**{power}, 0)"
    inner, slope = f"x + {size}*{rise}", f"1 + {size}*{slope}"
    if finite:
        whole = put(inner, "1.0")
        return _substituted(case, name, f"{a} + {b - a}*(({inner})/({whole}))", f"{b - a}*({slope})/({whole})", UNIT)
    return _substituted(case, name, inner, slope, (a, b))


def shifted(rng, case, by=None):
    by = signed(rng, -1, 4) if by is None else by
    ends = _conditions(case, lambda *pair: tuple(put(text, f"lambda - {by}", "lambda") for text in pair))
    q = f"{case.q} + {times(case.w, str(by))}".removeprefix("0 + ")
    return _changed(case, "shift", q=q, shift=case.shift + mp.mpmathify(by) / case.scale, **ends)


def mirrored(rng, case):
    a, b = case.interval
    ends = _conditions(case, lambda first, second: (first, f"-({second})"))
    coupled = case.coupled
    if coupled:
        (k11, k12), (k21, k22) = coupled["matrix"]
        coupled = {"phase": -coupled["phase"], "matrix": [[k22, k12], [k21, k11]]}
    case = _substituted(case, "mirror", "-x", "1", (0 - b, 0 - a))
    return replace(case, left=ends["right"], right=ends["left"], coupled=coupled)


def _exact(interval, move):
    return all(math.isinf(end) or move(Fraction(end), Fraction) == move(end, float) for end in interval)


def moved(rng, case, by=None):
    by = short(signed(rng, -1, 2)) if by is None else by
    if not _exact(case.interval, lambda end, number: end + number(by)):
        return case
    return _substituted(case, "translation", f"x - {by}", "1", (case.interval[0] + by, case.interval[1] + by))


def in_units(rng, case):
    """New units for x, p and w."""
    reach = rng.choice((2, 9, 20))
    length, stiffness, mass = short(decades(rng, -reach, reach)), *(decades(rng, -reach, reach) for _ in range(2))
    if not _exact(case.interval, lambda end, number: end * number(length)):
        length = short(length, 1)
    coupled = case.coupled
    if coupled:
        length, stiffness = short(length, 1), short(stiffness, 1)
        (k11, k12), (k21, k22) = coupled["matrix"]
        coupled = {**coupled, "matrix": [[k11, k12 * length / stiffness], [k21 * stiffness / length, k22]]}
    old = f"lambda*{mass}*{length}**2/{stiffness}"
    ends = _conditions(
        case, lambda a, b: (put(a, old, "lambda"), times(put(b, old, "lambda"), f"{length}/{stiffness}"))
    )
    case = _substituted(case, "units", f"x/{length}", "1", (case.interval[0] * length, case.interval[1] * length))
    p, q, w = times(case.p, f"{stiffness}"), times(case.q, f"{stiffness}/{length}**2"), times(case.w, f"{mass}")
    scale = case.scale * mp.mpf(stiffness) / mass / length / length
    return replace(case, p=p, q=q, w=w, coupled=coupled, scale=scale, **ends)
