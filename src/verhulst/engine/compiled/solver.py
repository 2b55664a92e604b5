"""The solver library's entry: one task, for every row of a job."""

from verhulst.engine.compiled.algebra import copy
from verhulst.engine.compiled.levenberg_marquardt import EXTRA
from verhulst.engine.compiled.profile import profile_row
from verhulst.engine.compiled.residuals import evaluate, take_noise, take_points
from verhulst.engine.compiled.search import solve_row
from verhulst.engine.compiled.tools import at
from verhulst.engine.job import PROFILE, SOLVE, STATISTICS, Job

_STATISTICS = len(STATISTICS)


def entry(job: Job) -> None:
    size, budget = job.size, job.budget
    for row in range(job.rows):
        job.budget = budget
        take_points(job, row)
        take_noise(job, row)
        parameters = at(job.parameters, row * (size + EXTRA))
        covariance = at(job.covariance, row * size * size)
        if job.task == SOLVE:
            solve_row(job, parameters, covariance, at(job.statistics, row * _STATISTICS))
        elif job.task == PROFILE:
            profile_row(job, parameters, covariance, row)
        else:
            job.out[row] = evaluate(job, parameters)
            copy(job.jacobian, at(job.out_gradients, row * (size + 1) * job.n), (size + 1) * job.n)
