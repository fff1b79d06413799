"""Fill the cache of compiled code, so that no measured run pays for compiling."""

import itertools
import sys
from unittest import mock

import knockon
from benchmarks import measure
from benchmarks.instances import ROOT
from knockon.builders.synthetic.random_models import random_model
from knockon.engine import compiled


def warm_up() -> None:
    done = measure.run([sys.executable, "-m", "benchmarks.warm_up"], cwd=ROOT)
    if done.code != 0:
        raise RuntimeError(f"the kernels could not be compiled:\n{done.err}")


def _call_every_kernel() -> None:
    """A kernel has one signature, so a small model compiles it for all."""
    model = random_model(30, "IV", seed=1)
    with mock.patch.object(compiled, "WORTH_COMPILING", 0):
        knockon.cascade(model, model.names[:1])
        knockon.rank(model)
        for method, k in (("exact", 1), ("exact", 2), ("search", 3)):
            knockon.worst(model, k, method=method, time_limit=float("inf"), threads=1)
        knockon.worst(_lattice(16), 3, time_limit=float("inf"), threads=1)
        knockon.worst(knockon.parse("a {lon=0, lat=0}\nb {lon=1, lat=0}"), radius=1)
        knockon.diagnose(model, model.names[:3], top=20, time_limit=float("inf"))
        knockon.diagnose(_lattice(4), "n0_3", "n3_0", top=5, time_limit=float("inf"))


def _lattice(side: int) -> knockon.Model:
    """A meshed supply network, large enough to be probed, in which two nodes need each other."""
    builder = knockon.ModelBuilder()
    for x, y in itertools.product(range(side), repeat=2):
        builder.add(f"n{x}_{y}", source=x == y and x % 2 == 0, weight=1 + (x * y) % 7)
        for other in [f"n{x - 1}_{y}"] * (x > 0) + [f"n{x}_{y - 1}"] * (y > 0):
            builder.link(f"n{x}_{y}_{other}", f"n{x}_{y}", other, weight=0)
    return builder.add("n0_1", "n0_9").add("n0_9", "n0_1").build()


if __name__ == "__main__":
    _call_every_kernel()
