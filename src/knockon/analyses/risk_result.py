"""The module name under which stored pickles look for these classes."""

from knockon.analyses.risk.result import Exceedance, Risk, ScenarioRow, WorstScenario

__all__ = ["Exceedance", "Risk", "ScenarioRow", "WorstScenario"]
