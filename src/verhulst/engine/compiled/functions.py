"""exp and log without branches or library calls, so that loops over them vectorise.

Both are good to about one unit in the last place. The library's versions take one value at a time,
and would be most of the cost of a fit.
"""

import math

import numpy as np

from verhulst.engine.compiled.tools import bits_of, from_bits, inlined

_LN2_HIGH = 0.6931471803691238
_LN2_LOW = 1.9082149292705877e-10
# Adding this rounds to a whole number, which is then in the low bits.
_ROUNDER = 1.5 * 2.0**52
_ROOT_HALF_BITS = 0x3FE6A09E667F3BCD
_SMALLEST = 2.2250738585072014e-308


@inlined
def exp(x: float) -> float:
    rounded = x * 1.4426950408889634 + _ROUNDER
    k = rounded - _ROUNDER
    r = x - k * _LN2_HIGH - k * _LN2_LOW
    # Taylor's series to r^13, in pairs so that the terms do not wait for one another.
    r2 = r * r
    r4 = r2 * r2
    low = (1 / 2 + r * (1 / 6)) + r2 * (1 / 24 + r * (1 / 120))
    middle = (1 / 720 + r * (1 / 5040)) + r2 * (1 / 40320 + r * (1 / 362880))
    high = (1 / 3628800 + r * (1 / 39916800)) + r2 * (1 / 479001600 + r * (1 / 6227020800))
    series = 1.0 + (r + r2 * (low + r4 * (middle + r4 * high)))
    result = series * from_bits((bits_of(rounded) + 1023) << 52)
    result = math.inf if x > 709.4 else result
    return 0.0 if x < -708.0 else result


@inlined
def log(x: float) -> float:
    k = (bits_of(x) - _ROOT_HALF_BITS) >> 52
    m = from_bits(bits_of(x) - (k << 52))
    # log m = 2 atanh s, with m between sqrt(1/2) and sqrt(2).
    s = (m - 1.0) / (m + 1.0)
    z = s * s
    z2 = z * z
    z4 = z2 * z2
    low = (2 / 3 + z * (2 / 5)) + z2 * (2 / 7 + z * (2 / 9))
    high = (2 / 11 + z * (2 / 13)) + z2 * (2 / 15 + z * (2 / 17))
    tail = s * z * (low + z4 * (high + z4 * (2 / 19 + z * (2 / 21))))
    power = from_bits(bits_of(_ROUNDER) + k) - _ROUNDER
    result = power * _LN2_HIGH + (2.0 * s + (tail + power * _LN2_LOW))
    result = result if x < math.inf else x
    result = -math.inf if x < _SMALLEST else result
    return math.nan if x < 0.0 else result


@inlined
def log1p(x: float) -> float:
    rounded = 1.0 + x
    lost = (x - (rounded - 1.0)) / rounded
    return log(rounded) + (lost if abs(x) < 1.0 else 0.0)


@inlined
def expit(x: float) -> float:
    """1 / (1 + exp(-x)), in such a form that expit(-x) and softplus(x) share its work."""
    small = exp(-abs(x))
    return (1.0 if x > 0.0 else small) * (1.0 / (1.0 + small))


@inlined
def softplus(x: float) -> float:
    """log(1 + exp(x)), which cannot overflow."""
    return (x if x > 0.0 else 0.0) + log1p(exp(-abs(x)))


@inlined
def power(base: float, exponent: float) -> float:
    size = 1.0 if exponent == 0.0 else exp(exponent * log(abs(base)))
    rest = abs(exponent - 2.0 * np.rint(0.5 * exponent))
    return size if base >= 0.0 or rest == 0.0 else -size if rest == 1.0 else math.nan


@inlined
def finite(x: float) -> float:
    """A derivative that came out as 0 × ∞ belongs to a term that has saturated, and is 0."""
    return x if abs(x) < math.inf else 0.0
