"""knockon and the baselines side by side, with the same time limit and threads.

Markdown goes to standard output, and progress to standard error. Each run is saved as it ends,
and is not repeated. The exit code is 1 if an answer fails its replay or contradicts another.
"""

import argparse
import importlib.util
import sys
from pathlib import Path

from benchmarks import instances, measure
from benchmarks.baselines import BASELINES
from benchmarks.checks import faults
from benchmarks.contest import Contest
from benchmarks.instances import FOLDER, GROUPS, Instance, NoDataError
from benchmarks.plots import plot_contest, plot_path
from benchmarks.saved import Saved, sittings_text
from benchmarks.summary import summary
from benchmarks.warm_up import warm_up
from knockon.runtime.stop import thread_count

SOLVERS = ("knockon", *BASELINES)
_SHORT_LIMIT, _FULL_LIMIT = 10, 60


def parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser("python -m benchmarks.compare", description=__doc__)
    add = parser.add_argument
    add("--full", action="store_true", help="all sizes, seeds and weights; takes hours")
    add("--groups", nargs="+", choices=GROUPS, default=GROUPS, help="only these instances")
    add("--match", default="", metavar="TEXT", help="only instances whose name holds this")
    add("--tuning", action="store_true", help="leave out the held-out seeds")
    add("--solvers", nargs="+", choices=SOLVERS, default=SOLVERS, help="only these solvers")
    add("--time-limit", type=float, help=f"default {_SHORT_LIMIT}, and {_FULL_LIMIT} with --full")
    add("--threads", type=int, default=thread_count(None), help="default: all cores")
    add("--no-skip", action="store_true", help="run baselines even after they fail on less")
    add("--again", nargs="+", choices=SOLVERS, default=(), help="measure these solvers anew")
    add("--show", action="store_true", help="run nothing: print the saved results")
    add("--prepare", action="store_true", help="run nothing: write the models, and list them")
    add("--plot", type=plot_path, metavar="FILE", help="draw solve time against size")
    options = parser.parse_args()
    if options.time_limit is None:
        options.time_limit = _FULL_LIMIT if options.full else _SHORT_LIMIT
    if not 0 < options.time_limit < 1e6 or options.threads < 1:
        parser.error("the time limit and the threads must be finite and above 0")
    runs_clingo = {"clingo", "two-phase"} & set(options.solvers)
    if runs_clingo and not options.show and importlib.util.find_spec("clingo") is None:
        parser.error('clingo and two-phase need clingo: pip install ".[benchmark]"')
    return options


def chosen(options: argparse.Namespace) -> list[Instance]:
    try:
        instances.data_folder()
    except NoDataError as error:
        print(f"The outside models are left out: {error}.\n")
    return [
        instance
        for instance in [*instances.answered(), *instances.generated(options.full)]
        if instance.group in options.groups
        and options.match in instance.name
        and not (options.tuning and instance.held_out)
    ]


def run(contest: Contest, wanted: list[Instance], solvers: list[str]) -> None:
    try:
        warm_up()
        for number, instance in enumerate(wanted, 1):
            for record in contest.run(instance, solvers):
                took = f" {record.whole_seconds:.1f} s" if record.whole_seconds else ""
                line = f"{instance.name}: {record.solver} {record.status}{took} {record.fault}"
                print(f"{number}/{len(wanted)} {line.rstrip()}", file=sys.stderr)
    except KeyboardInterrupt:
        print("Interrupted. The same command takes it up again.", file=sys.stderr)
    print(f"Saved in {contest.saved.path}", file=sys.stderr)


def report(contest: Contest, wanted: list[Instance], solvers: list[str], plot: Path | None) -> int:
    runs = [(instance, solver) for instance in wanted for solver in solvers]
    found = {pair: record for pair in runs if (record := contest.saved_record(*pair))}
    if not found:
        sys.exit("No result matches these options, this time limit and this machine.")
    print(f"{measure.machine()}.")
    print(f"Each solver has {contest.time_limit:g} s and {contest.threads} threads.")
    print(sittings_text([(contest.saved.sitting_of(contest.key(*p)), p[1]) for p in found]))
    if len(found) < len(runs):
        print(f"Incomplete: {len(runs) - len(found)} of {len(runs)} runs are missing.")
    records = list(found.values())
    print(f"\n{summary(records)}")
    if plot:
        plot_contest(records, contest.time_limit, plot)
    return int(any(faults(records)))


def main() -> int:
    options = parse()
    wanted = chosen(options)
    if options.prepare:
        for instance in wanted:
            print(f"{instance.group}: {instance.name}: {instance.file()}", flush=True)
        return 0
    saved = Saved(FOLDER / "compare.json")
    settings = (options.time_limit, options.threads, options.again, not options.no_skip)
    contest = Contest(saved, *settings)
    if wanted and not options.show:
        run(contest, wanted, options.solvers)
    return report(contest, wanted, options.solvers, options.plot)


if __name__ == "__main__":
    sys.exit(main())
