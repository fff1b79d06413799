"""The question of ``worst``, as a file for another solver."""

from knockon.analyses.run import check_budget, timed_task_of
from knockon.model.durations import Within, within_hours
from knockon.model.model import Model, with_standby
from knockon.model.selection import Groups
from knockon.output import PathLike
from knockon.solvers.reference.export import export as write_program


def export(
    model: Model,
    k: float,
    path: PathLike,
    *,
    only: Groups = None,
    exclude: Groups = None,
    within: Within = None,
    use_standby: bool = False,
) -> None:
    """Write the integer program whose optimum is the worst impact within the budget ``k``.

    ``path`` ends in ``.lp`` or ``.mps``. The program is complete, and its size is linear in the
    model's. Comments at its top map the variables back to entities. With ``within``, it counts
    only what has failed by then, and grows with the copies that this takes.
    """
    k = check_budget("k", k)
    model = with_standby(model) if use_standby else model
    task, last = timed_task_of(model, k, only, exclude, within_hours(within))
    write_program(model, task, path, last)
