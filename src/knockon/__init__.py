"""Cascading failures in networks that depend on each other.

Only the names in ``__all__`` are public. Each is imported on first use, which keeps start-up short.
"""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from knockon.analyses.cascade import Cascade, cascade
    from knockon.analyses.curve import Curves, curve
    from knockon.analyses.diagnose.causes import diagnose
    from knockon.analyses.diagnose.result import Diagnosis
    from knockon.analyses.export import export
    from knockon.analyses.protect.plan import protect
    from knockon.analyses.protect.result import Protection
    from knockon.analyses.rank import Ranking, rank
    from knockon.analyses.restore.plan import restore
    from knockon.analyses.restore.result import Restoration
    from knockon.analyses.risk.estimate import Risk, risk
    from knockon.analyses.risk.hazard_result import HazardRisk
    from knockon.analyses.robustness import Robustness, robustness
    from knockon.analyses.worst import Worst, worst
    from knockon.builders.build import build
    from knockon.builders.synthetic.generate import generate
    from knockon.errors import InputError, KnockonError
    from knockon.formats.files import parse, read, write
    from knockon.formats.graphs.networkx import from_networkx, to_networkx
    from knockon.formats.networks.in_memory import from_pandapower, from_wntr
    from knockon.hazards.failures import failures
    from knockon.model.builder import ModelBuilder
    from knockon.model.entity import Entity
    from knockon.model.equation import all_of, any_of, at_least, reserve
    from knockon.model.model import Model
    from knockon.results import Progress
    from knockon.views.plots import plot
    from knockon.views.report import report

__version__ = "0.1.0"

__all__ = [
    "Cascade",
    "Curves",
    "Diagnosis",
    "Entity",
    "HazardRisk",
    "InputError",
    "KnockonError",
    "Model",
    "ModelBuilder",
    "Progress",
    "Protection",
    "Ranking",
    "Restoration",
    "Risk",
    "Robustness",
    "Worst",
    "all_of",
    "any_of",
    "at_least",
    "build",
    "cascade",
    "curve",
    "diagnose",
    "export",
    "failures",
    "from_networkx",
    "from_pandapower",
    "from_wntr",
    "generate",
    "parse",
    "plot",
    "protect",
    "rank",
    "read",
    "report",
    "reserve",
    "restore",
    "risk",
    "robustness",
    "to_networkx",
    "worst",
    "write",
]

_HOMES = {
    "analyses.cascade": "Cascade cascade",
    "analyses.curve": "Curves curve",
    "analyses.diagnose.causes": "diagnose",
    "analyses.diagnose.result": "Diagnosis",
    "analyses.export": "export",
    "analyses.protect.plan": "protect",
    "analyses.protect.result": "Protection",
    "analyses.rank": "Ranking rank",
    "analyses.restore.plan": "restore",
    "analyses.restore.result": "Restoration",
    "analyses.risk.estimate": "Risk risk",
    "analyses.risk.hazard_result": "HazardRisk",
    "analyses.robustness": "Robustness robustness",
    "analyses.worst": "Worst worst",
    "builders.build": "build",
    "builders.synthetic.generate": "generate",
    "errors": "InputError KnockonError",
    "formats.files": "parse read write",
    "formats.graphs.networkx": "from_networkx to_networkx",
    "formats.networks.in_memory": "from_pandapower from_wntr",
    "hazards.failures": "failures",
    "model.builder": "ModelBuilder",
    "model.entity": "Entity",
    "model.equation": "all_of any_of at_least reserve",
    "model.model": "Model",
    "results": "Progress",
    "views.plots": "plot",
    "views.report": "report",
}

if not TYPE_CHECKING:  # or type checkers would accept any name

    def __getattr__(name: str) -> object:
        for module, names in _HOMES.items():
            if name in names.split():
                return getattr(importlib.import_module(f"knockon.{module}"), name)
        raise AttributeError(f"module 'knockon' has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
