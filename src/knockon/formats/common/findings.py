"""Problems, warnings and notices, gathered while several files are read."""

from dataclasses import dataclass, field

from knockon.errors import Problem


@dataclass
class Findings:
    """What there is to tell the user, gathered so that it all comes at once."""

    problems: list[Problem] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
