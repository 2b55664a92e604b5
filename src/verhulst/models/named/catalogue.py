"""The named models. A new model is one more definition here."""

from dataclasses import replace

from verhulst.engine.job import Kind
from verhulst.models.definition import (
    BirthDeath,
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
from verhulst.models.named.broods import BROODS
from verhulst.models.named.phenology import PHENOLOGY

_CAPACITY = level("carrying capacity", "top").as_(Role.CAPACITY)
_RATE = rate("intrinsic growth rate", "steepness").as_(Role.RATE)
_MIDPOINT = moment("time of the steepest growth", "t_half").as_(Role.INFLECTION)
_PEAK = {
    "N_max": level("peak size", "top").as_(Role.PEAK_SIZE),
    "t_max": moment("time of the peak", "t_top").as_(Role.PEAK_TIME),
    "b": rate("emergence rate", "4/width", lower=0),
}
_ASYMMETRY = replace(
    shape("asymmetry; 1 is symmetric", "1", lower=1e-6),
    role=Role.ASYMMETRY,
    at_lower_bound="That is the Gompertz shape.",
)
_FIRST = level("size at the first time", lower=0).as_(Role.FIRST_VALUE)
_WU = {
    "P0": _FIRST,
    "r": rate("growth rate when small"),
    "K": level("scale of crowding; not the capacity"),
    "alpha": Parameter("weight of the squared term", (0, -1)),
}


def _logistic_shape(floor: str, speed: str, middle: str) -> dict[str, str]:
    """The derived quantities of a logistic curve from `floor` to K."""
    return {
        "y0": "at_t0",
        "max_rate": f"(K - {floor})*{speed}/4",
        "doubling_time": f"log(2)/{speed}",
        "lag": f"{middle} - 2/abs({speed}) - t0",
        "t10": f"{middle} - log(9)/abs({speed})",
        "t50": middle,
        "t90": f"{middle} + log(9)/abs({speed})",
    }


def _passage(share_of_k: str) -> dict[str, str]:
    """Percentiles of a curve at the share {q} of K at the time `share_of_k`, rising or falling."""
    return {
        "_low": share_of_k.format(q=0.1),
        "_high": share_of_k.format(q=0.9),
        "t10": "min(_low, _high)",
        "t50": share_of_k.format(q=0.5),
        "t90": "max(_low, _high)",
    }


def _quantiles(share_of_area: str) -> dict[str, str]:
    """The percentiles of a peak with the share {q} of its area behind it at the time `share_of_area`."""
    return {f"t{percent}": share_of_area.format(q=percent / 100) for percent in (10, 50, 90)}


def _trigamma(x: str) -> str:
    """By recurrence and the asymptotic series; good to 1e-8."""
    z = f"({x} + 6)"
    near = " + ".join(f"1/({x} + {k})^2" for k in range(6))
    return f"{near} + 1/{z} + 1/(2*{z}^2) + 1/(6*{z}^3) - 1/(30*{z}^5) + 1/(42*{z}^7)"


CATALOGUE = {
    "exponential": Definition(
        "unchecked growth or decay",
        "y0*exp(r*(t - t0))",
        {
            "y0": level("size at the first time", "top*exp(growth*(t_first - t_top))").as_(Role.FIRST_VALUE),
            "r": rate("growth rate", "growth").as_(Role.RATE),
        },
        "Malthus 1798",
        Traits(law="y' = r*y", limit_of=("logistic", "logistic-pdf")),
        derived={"doubling_time": "log(2)/r"},
    ),
    "logistic": Definition(
        "S-shaped growth to a carrying capacity",
        "K/(1 + exp(-r*(t - t_mid)))",
        {"K": _CAPACITY, "r": _RATE, "t_mid": _MIDPOINT},
        "Verhulst 1838",
        Traits(Family.S_SHAPED, "y' = r*y*(1 - y/K)", birth_death=BirthDeath.CROWDING),
        computed="K*expit(r*(t - t_mid))",
        derived=_logistic_shape("0", "r", "t_mid") | {"delta": "r/K"},
        notations={
            "Matis: K/(1 + exp(c - lambda*t))": {"K": "K", "c": "r*t_mid", "lambda": "r", "delta": "r/K"},
            "Haddad: alpha/(1 + exp(-(beta + gamma*t)))": {"alpha": "K", "beta": "-r*t_mid", "gamma": "r"},
            "TI-89: a/(1 + b*exp(c*t)), d = 0": {"a": "K", "b": "exp(r*t_mid)", "c": "-r"},
            "R SSlogis": {"Asym": "K", "xmid": "t_mid", "scal": "1/r"},
            "growthcurver": {"k": "K", "n0": "K*expit(-r*t_mid)", "r": "r", "t_gen": "log(2)/r"},
        },
    ),
    "logistic4": Definition(
        "S-shaped growth from a baseline",
        "base + (K - base)/(1 + exp(-r*(t - t_mid)))",
        {
            "base": level("lower level", "bottom").as_(Role.BASELINE),
            "K": level("upper level", "top").as_(Role.CAPACITY),
            "r": _RATE,
            "t_mid": _MIDPOINT,
        },
        "Pearl and Reed 1920",
        Traits(Family.S_SHAPED, "y' = r*(y - base)*(K - y)/(K - base)"),
        # Either level may run away, and must not then round off the other.
        computed="base*expit(-r*(t - t_mid)) + K*expit(r*(t - t_mid))",
        derived=_logistic_shape("base", "r", "t_mid"),
        notations={
            "TI-89: a/(1 + b*exp(c*t)) + d": {"a": "K - base", "b": "exp(r*t_mid)", "c": "-r", "d": "base"},
            "R SSfpl": {"A": "base", "B": "K", "xmid": "t_mid", "scal": "1/r"},
        },
        mirror={"base": "K", "K": "base", "r": "-r"},
    ),
    "gompertz": Definition(
        "S-shaped growth with an early inflection",
        "K*exp(-exp(-r*(t - t_mid)))",
        {
            "K": _CAPACITY,
            "r": rate("specific growth rate at the inflection", "0.716*steepness").as_(Role.RATE),
            "t_mid": moment(_MIDPOINT.meaning, "t_half - 0.51/steepness").as_(Role.INFLECTION),
        },
        "Gompertz 1825",
        Traits(Family.S_SHAPED, "y' = r*y*log(K/y)"),
        derived={
            "y0": "at_t0",
            "max_rate": "K*r/exp(1)",
            "doubling_time": "log(2)/r*max(exp(step(r)*r*(t0 - t_mid)), 1/log(10))",
            "lag": "t_mid - (step(r) + (1 - exp(1))*step(-r))/r - t0",
        }
        | _passage("t_mid - log(-log({q}))/r"),
    ),
    "richards": Definition(
        "S-shaped growth with a free inflection",
        "K*(1 + nu*exp(-r*(t - t_mid)))^(-1/nu)",
        {
            "K": _CAPACITY,
            "r": rate("rate of approach to K", "steepness").as_(Role.RATE),
            "t_mid": _MIDPOINT,
            "nu": _ASYMMETRY,
        },
        "Richards 1959",
        Traits(Family.S_SHAPED, "y' = r/nu*y*(1 - (y/K)^nu)", symmetric_case="logistic"),
        computed="K*exp(-softplus(log(nu) - r*(t - t_mid))/nu)",
        derived={
            "y0": "at_t0",
            "_share": "exp(-log1p(nu)/nu)",
            "max_rate": "K*r*_share/(1 + nu)",
            "doubling_time": "log(2)/r*max(nu + exp(step(r)*r*(t0 - t_mid)), -nu/expm1(nu*log(0.1)))",
            "lag": "t_mid - (1 + nu)*(1 - step(-r)/_share)/r - t0",
        }
        | _passage("t_mid + (nu*log({q}) - log(-expm1(nu*log({q}))/nu))/r"),
    ),
    "baranyi": Definition(
        "logistic growth after a lag",
        "K/(1 + (K/y0 - 1)/(1 - exp(-mu*lag) + exp(mu*(t - t0 - lag))))",
        {
            "y0": level("size at the first time", "max(first, top/1000)", lower=0).as_(Role.FIRST_VALUE),
            "K": level("carrying capacity", "top", lower=0).as_(Role.CAPACITY),
            "mu": rate("greatest specific growth rate", "abs(steepness)", lower=0).as_(Role.RATE),
            "lag": Parameter("length of the lag phase", (1, 0), Kind.LEVEL, 0, start="(t_half - t_first)/3"),
        },
        "Baranyi and Roberts 1994",
        Traits(Family.S_SHAPED, "y' = mu*y*(1 - y/K)", lags=True),
        # The curve is a logistic with a baseline, in other parameters.
        derived={
            "mu_max": "mu",
            "_start": "K - y0*exp(-mu*lag)",
            "_floor": "K*y0*(1 - exp(-mu*lag))/_start",
            "_middle": "t0 + lag + log(_start/y0)/mu",
        }
        | _logistic_shape("_floor", "mu", "_middle"),
        meanings={"mu_max": rate("greatest specific growth rate, which is mu")},
    ),
    "bertalanffy": Definition(
        "growth that slows from the start",
        "K*(1 - exp(-r*(t - t_zero)))",
        {
            "K": level("final size", "top").as_(Role.CAPACITY),
            "r": rate("rate of approach to K", "steepness/2").as_(Role.RATE),
            "t_zero": moment("time of size zero", "t_first + log(max(1 - first/top, 0.05))*2/steepness"),
        },
        "von Bertalanffy 1938",
        Traits(Family.S_SHAPED, "y' = r*(K - y)"),
        derived={
            "y0": "at_t0",
            # With r < 0 the curve steepens without end.
            "max_rate": "r^2/max(r, 0)*(K - at_t0)",
            "t10": "t_zero - log(0.9)/max(r, 0)",
            "t50": "t_zero - log(0.5)/max(r, 0)",
            "t90": "t_zero - log(0.1)/max(r, 0)",
        },
    ),
    "logistic-pdf": Definition(
        "boom and bust",
        "N_max*sech(b*(t - t_max)/2)^2",
        _PEAK,
        "Matis and Al-Muhammed 2010",
        Traits(Family.PEAKED, "kindlmann", birth_death=BirthDeath.HISTORY),
        computed="4*N_max*exp(-abs(b*(t - t_max)))/(1 + exp(-abs(b*(t - t_max))))^2",
        derived={
            "lambda": "b*tanh(b*(t_max - t0)/2)",
            "delta": "b^2/(2*N_max)",
            "N0": "at_t0",
            "K": "4*N_max/b",
            "sigma": "pi/(b*sqrt(3))",
            "duration": "4*sigma",
        }
        | _quantiles("t_max + log({q}/(1 - {q}))/b"),
        notations={
            "Prajneshu: a*exp(-b*t)/(1 + d*exp(-b*t))^2": {
                "a": "4*N_max*exp(b*t_max)",
                "b": "b",
                "d": "exp(b*t_max)",
            }
        },
    ),
    "richards-pdf": Definition(
        "lopsided boom and bust",
        "N_max*exp(-b*(t - t_max))*((1 + nu)/(1 + nu*exp(-b*(t - t_max))))^(1 + 1/nu)",
        _PEAK | {"b": rate("rate of the final decline", "4/width", lower=0), "nu": _ASYMMETRY},
        "Matis and others 2009",
        Traits(Family.PEAKED, symmetric_case="logistic-pdf"),
        computed="N_max*exp((1 + 1/nu)*(log1p(nu) - softplus(log(nu) - b*(t - t_max))) - b*(t - t_max))",
        derived={
            "lambda": "b*((1 + 1/nu)*expit(log(nu) + b*(t_max - t0)) - 1)",
            "delta": "b^2/((1 + nu)*N_max)",
            "N0": "at_t0",
            "K": "N_max*exp((1 + 1/nu)*log1p(nu))/b",
            "sigma": f"sqrt(pi^2/6 + {_trigamma('1/nu')})/b",
            "duration": "4*sigma",
        }
        | _quantiles("t_max + (nu*log({q}) - log(-expm1(nu*log({q}))/nu))/b"),
    ),
    **PHENOLOGY,
    "broods": BROODS,
    "constant": Definition(
        "no change",
        "base",
        {"base": level("level", "bottom").as_(Role.BASELINE)},
        "the null model",
        Traits(law="y' = 0"),
    ),
    "zheng": Definition(
        "logistic growth with a power on the room left",
        "P' = r*P*(1 - P/K)^alpha",
        {
            "P0": _FIRST,
            "r": rate("growth rate when small"),
            "K": level("carrying capacity", lower=0),
            "alpha": shape("power; 1 is logistic", lower=1e-3),
        },
        "Zheng 2006, as given by Wu",
        # With alpha < 1 the population reaches K in finite time, and stays there.
        computed="P' = r*P*max(1 - P/K, 0)^alpha",
    ),
    "wu": Definition(
        "logistic growth with squared crowding",
        "P' = r*P*(1 - (P + alpha*P^2)/K)",
        _WU,
        "Wu, An Improved Logistic Growth Population Model",
    ),
    "wu-cubic": Definition(
        "logistic growth with squared and cubed crowding",
        "P' = r*P*(1 - (P + alpha*P^2 + beta*P^3)/K)",
        _WU | {"beta": Parameter("weight of the cubed term", (0, -2))},
        "Wu, An Improved Logistic Growth Population Model",
    ),
    "kindlmann": Definition(
        "growth checked by the population's own past",
        "N' = (lambda - delta*integral(N))*N",
        {
            "N0": _FIRST,
            "lambda": rate("birth rate per head"),
            "delta": Parameter("decline coefficient", (-2, -1)),
        },
        "Kindlmann 1985",
        Traits(Family.PEAKED, birth_death=BirthDeath.HISTORY),
        derived={
            "b": "sqrt(lambda^2 + 2*delta*N0)",
            "N_max": "b^2/(2*delta)",
            "t_max": "t0 + log((b + lambda)^2/(2*delta*N0))/b",
            "K": "2*b/delta",
            "sigma": "pi/(b*sqrt(3))",
            "duration": "4*sigma",
        },
    ),
    "generalized-logistic": Definition(
        "an epidemic that starts slower than exponentially",
        "C' = r*C^p*(1 - C/K)",
        {
            "C0": _FIRST,
            "r": rate("growth coefficient"),
            "p": shape("power; 1 is logistic", lower=0),
            "K": level("final size", lower=0),
        },
        "Chowell 2017",
    ),
    "hutchinson": Definition(
        "logistic growth that feels crowding after a delay",
        "N' = r*N*(1 - N(t - tau)/K)",
        {
            "N0": _FIRST,
            "r": rate("growth rate when small"),
            "K": level("carrying capacity", lower=0),
            "tau": duration("delay; cycles last if r*tau > pi/2", lower=0),
        },
        "Hutchinson 1948",
        Traits(),
    ),
    "logistic-map": Definition(
        "an epidemic in rounds",
        "I[n] = I[n-1] + c*I[n-1]*(N - I[n-1])",
        {"I0": _FIRST, "c": Parameter("encounter rate × risk", (0, -1)), "N": level("population", lower=0)},
        "the Disease Simulation Game",
    ),
    "ricker": Definition(
        "generations with overcompensation",
        "N[n] = N[n-1]*exp(r*(1 - N[n-1]/K))",
        {"N0": _FIRST, "r": Parameter("growth rate a step"), "K": level("carrying capacity", lower=0)},
        "Ricker 1954",
    ),
    "beverton-holt": Definition(
        "generations that saturate",
        "N[n] = R*N[n-1]/(1 + (R - 1)*N[n-1]/K)",
        {
            "N0": _FIRST,
            "R": Parameter("growth factor a step", lower=0),
            "K": level("carrying capacity", lower=0),
        },
        "Beverton and Holt 1957",
    ),
    "linear-map": Definition(
        "a fixed factor and a fixed amount each step",
        "x[n] = a*x[n-1] + b",
        {
            "x0": level("value at the first time").as_(Role.FIRST_VALUE),
            "a": Parameter("growth factor"),
            "b": level("amount added"),
        },
        "the first-order linear system",
        Traits(),
    ),
}
