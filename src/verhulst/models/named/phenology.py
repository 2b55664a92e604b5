"""The catalogue's curves that are probability distributions in time: of emergence, of flight, of adoption."""

from dataclasses import replace

from verhulst.models.definition import (
    Definition,
    Family,
    Parameter,
    Role,
    Traits,
    duration,
    level,
    moment,
    rate,
    shape,
)

_PEAK_SIZE = level("peak size", "top").as_(Role.PEAK_SIZE)
_PEAK_TIME = moment("time of the peak", "t_top").as_(Role.PEAK_TIME)
_FINAL_SIZE = level("final size", "top").as_(Role.CAPACITY)
_INFLECTION = {"t_mid": moment("time of the steepest growth").as_(Role.INFLECTION)}
_PEAK_FROM_ZERO = Traits(Family.PEAKED, from_zero=True)
_RISE_FROM_ZERO = Traits(Family.S_SHAPED, from_zero=True)
# Starts keep clear of time zero, where these curves have no slope to follow.
_TOP_TIME = "max(t_top, span/20)"
_HALF_TIME = "max(t_half, span/20)"
# At a shape of 1 or less a density has no peak, and falls from time zero.
_LEAST_PEAKED_SHAPE = 1 + 1e-6


def _peak_shape(start: str) -> Parameter:
    return replace(
        shape("shape; the larger, the narrower", start, lower=_LEAST_PEAKED_SHAPE),
        at_lower_bound="The curve then falls from time zero, with no peak.",
    )


def _log_gamma(x: str) -> str:
    """By recurrence and Stirling's series; good to 1e-10."""
    z = f"({x} + 6)"
    near = "*".join(f"({x} + {k})" for k in range(6))
    series = f"1/(12*{z}) - 1/(360*{z}^3) + 1/(1260*{z}^5) - 1/(1680*{z}^7)"
    return f"({z} - 0.5)*log({z}) - {z} + log(2*pi)/2 + {series} - log({near})"


PHENOLOGY = {
    "gaussian": Definition(
        "a bell-shaped season",
        "N_max*exp(-(t - t_max)^2/(2*sigma^2))",
        {"N_max": _PEAK_SIZE, "t_max": _PEAK_TIME, "sigma": duration("spread in time", "width/2.5", lower=0)},
        "the normal density",
        Traits(Family.PEAKED),
        derived={"N0": "at_t0", "K": "N_max*sigma*sqrt(2*pi)", "duration": "4*sigma"},
    ),
    "gamma-pdf": Definition(
        "a season with a long tail, from time zero",
        "N_max*(t/t_max*exp(1 - t/t_max))^(shape - 1)",
        {
            "N_max": _PEAK_SIZE,
            "t_max": replace(_PEAK_TIME, lower=0, start=_TOP_TIME),
            "shape": _peak_shape(f"1 + 2*pi*({_TOP_TIME}/width)^2"),
        },
        "the gamma density",
        _PEAK_FROM_ZERO,
        computed="N_max*exp((shape - 1)*(log(max(t, 0)/t_max) + 1 - max(t, 0)/t_max))",
        derived={
            "N0": "at_t0",
            "_log_gamma": _log_gamma("shape"),
            "K": "N_max*t_max*exp(_log_gamma + shape - 1 - shape*log(shape - 1))",
            "sigma": "sqrt(shape)*t_max/(shape - 1)",
            "duration": "4*sigma",
        },
    ),
    "weibull-pdf": Definition(
        "a season that may end abruptly, from time zero",
        "K*shape/scale*(t/scale)^(shape - 1)*exp(-(t/scale)^shape)",
        {
            "K": Parameter("whole area: size × time", (1, 1), start="top*width"),
            "scale": replace(moment("time at 63% of the area", _TOP_TIME), lower=0),
            "shape": _peak_shape(f"max(exp(1)*{_TOP_TIME}/width, 1.5)"),
        },
        "Weibull 1951",
        _PEAK_FROM_ZERO,
        computed="K*shape/scale*exp((shape - 1)*log(max(t, 0)/scale) - (max(t, 0)/scale)^shape)",
        derived={
            "_mode": "1 - 1/shape",
            "N_max": "K*shape/scale*exp(_mode*(log(_mode) - 1))",
            "t_max": "scale*_mode^(1/shape)",
            "N0": "at_t0",
            "_first": _log_gamma("(1 + 1/shape)"),
            "_second": _log_gamma("(1 + 2/shape)"),
            "sigma": "scale*exp(_first)*sqrt(expm1(_second - 2*_first))",
            "duration": "4*sigma",
        },
    ),
    "weibull": Definition(
        "a running total from time zero",
        "K*(1 - exp(-(t/scale)^shape))",
        {
            "K": _FINAL_SIZE,
            "scale": replace(moment("time at 63% of the change", f"1.1*{_HALF_TIME}"), lower=0),
            "shape": shape("shape; the larger, the steeper", f"0.72*abs(steepness)*{_HALF_TIME}", lower=0),
        },
        "Weibull 1951",
        _RISE_FROM_ZERO,
        computed="-K*expm1(-(max(t, 0)/scale)^shape)",
        derived={
            "y0": "at_t0",
            # Under a shape of 1 the curve leaves zero vertically, and these are undefined.
            "_mode": "1 - 1/shape",
            "max_rate": "K*shape/scale*exp(_mode*(log(_mode) - 1))",
            "t_mid": "scale*exp(log(_mode)/shape)",
            "lag": "t_mid + K*expm1(-_mode)/max_rate - t0",
        },
        meanings=_INFLECTION,
    ),
    "log-logistic": Definition(
        "a running total with a long tail, from time zero",
        "K/(1 + (t50/t)^shape)",
        {
            "K": _FINAL_SIZE,
            "t50": replace(moment("time at 50% of the change", _HALF_TIME), lower=0),
            "shape": shape("steepness on a log scale of time", f"steepness*{_HALF_TIME}"),
        },
        "Fisk 1961",
        _RISE_FROM_ZERO,
        computed="K*expit(shape*log(max(t, 0)/t50))",
        derived={
            "y0": "at_t0",
            "_inflection": "t50*exp(log((shape - 1)/(shape + 1))/shape)",
            "max_rate": "K*(shape^2 - 1)/(4*shape*_inflection)",
            "t_mid": "_inflection",
            "lag": "t_mid*(1 - 2/(abs(shape) + 1)) - t0",
        },
        meanings=_INFLECTION,
    ),
    "bass": Definition(
        "adoption by innovators and imitators, from time zero",
        "K*(1 - exp(-(p + q)*t))/(1 + q/p*exp(-(p + q)*t))",
        {
            "K": _FINAL_SIZE,
            "p": rate("coefficient of innovation", "abs(steepness)*expit(-abs(steepness*t_half))", lower=0),
            "q": replace(
                rate("coefficient of imitation", "abs(steepness)*expit(abs(steepness*t_half))", lower=0),
                at_lower_bound="Growth then slows from the start.",
            ),
        },
        "Bass 1969",
        _RISE_FROM_ZERO,
        computed="-K*expm1(-(p + q)*max(t, 0))/(1 + q/p*exp(-(p + q)*max(t, 0)))",
        derived={
            "y0": "at_t0",
            # With q under p the curve is steepest at time zero.
            "_q": "max(p, q)",
            "max_rate": "K*(p + _q)^2/(4*_q)",
            "t_mid": "log(_q/p)/(p + q)",
            "lag": "t_mid - 2*(_q - p)/(p + _q)^2 - t0",
        },
        meanings=_INFLECTION,
    ),
}
