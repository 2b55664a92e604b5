"""The solver library's entry: one task, for every row of a job."""

from verhulst.engine.compiled.algebra import copy
from verhulst.engine.compiled.kalman import filter_row
from verhulst.engine.compiled.levenberg_marquardt import EXTRA
from verhulst.engine.compiled.profile import profile_row
from verhulst.engine.compiled.residuals import durbin_watson, evaluate, take_noise, take_points
from verhulst.engine.compiled.search import solve_row, step_row
from verhulst.engine.compiled.tools import at, count_up
from verhulst.engine.job import Job, Operation, SolverStatistics

_STATISTICS = len(SolverStatistics._fields)


def entry(job: Job) -> None:
    task, size, budget = job.task, job.model.size, job.model.budget
    done = 0
    for _ in range(job.data.rows):
        row = count_up(task.taken)
        if row >= job.data.rows:
            break
        if task.operation == Operation.FILTER:
            place = job.data.value_at[row]
            filter_row(job, row, at(task.out, place), at(task.out_errors, place))
            continue
        job.model.budget = budget
        take_points(job, row)
        take_noise(job, row)
        n = job.work.n
        parameters = at(task.parameters, row * (size + EXTRA))
        covariance = at(task.covariance, row * size * size)
        if task.operation == Operation.SOLVE:
            solve_row(job, parameters, covariance, at(task.statistics, row * _STATISTICS))
        elif task.operation == Operation.STEP:
            task.out[row] = step_row(job, parameters, covariance, at(task.statistics, row * _STATISTICS))
        elif task.operation == Operation.PROFILE:
            profile_row(job, parameters, covariance, row)
        elif task.operation == Operation.PATTERN:
            task.out[row] = durbin_watson(job.work.y, n)
        else:
            task.out[row] = evaluate(job, parameters)
            for j in range(size + 1):
                copy(at(job.work.jacobian, j * n), at(task.out_gradients, j * task.point_count + done), n)
            done += n
