"""What the usual names of derived quantities stand for."""

import re

from verhulst.engine.job import Kind
from verhulst.models.definition import Family, Parameter, Role, duration, level, moment, rate

USUAL = {
    "y0": level("size at the first time").as_(Role.FIRST_VALUE),
    "max_rate": Parameter("steepest slope", (-1, 1)),
    "doubling_time": duration("doubling time while small").as_(Role.DOUBLING_TIME),
    "lag": Parameter("time before growth takes off", (1, 0), Kind.LEVEL),
    "auc": Parameter("area over the observed times", (1, 1)),
    "capacity": level("true equilibrium").as_(Role.CAPACITY),
    "saturation": Parameter("last value / capacity"),
    "delta": Parameter("crowding coefficient", (-1, -1)),
    "auc_data": Parameter("area under the data", (1, 1)),
    "max_data": level("largest value"),
    "mu_max_data": rate("greatest specific rate in the data"),
}
_OF_A_PEAK = USUAL | {
    "lambda": rate("birth rate per head at the first time"),
    "delta": Parameter("decline coefficient", (-2, -1)),
    "N0": level("size at the first time").as_(Role.FIRST_VALUE),
    "K": Parameter("whole area: size × time", (1, 1)),
    "sigma": duration("spread in time"),
    "duration": duration("duration, 4 sigma"),
    "N_max": level("peak size").as_(Role.PEAK_SIZE),
    "t_max": moment("time of the peak").as_(Role.PEAK_TIME),
    "b": rate("emergence rate"),
}


def usual_meaning(name: str, family: Family = Family.OTHER) -> Parameter:
    if percentile := re.fullmatch(r"t([159]0)", name):
        return moment(f"time at {percentile[1]}% of the {'area' if family is Family.PEAKED else 'change'}")
    return (_OF_A_PEAK if family is Family.PEAKED else USUAL).get(name, Parameter())
