"""``knockon cascade``"""

from typing import Annotated

import typer

from knockon.cli.common import Format, ModelFile, load, one_name
from knockon.cli.groups import Assumptions, Candidates
from knockon.cli.outputs import PlottedOutput
from knockon.cli.scenario import Scenario
from knockon.errors import InputError, Problem


def command(
    file: ModelFile,
    *,
    scenario: Scenario,
    why: Annotated[
        str | None, typer.Option(metavar="NAME", help="Trace this entity's failure to its causes.")
    ] = None,
    candidates: Candidates,
    assumptions: Assumptions,
    format: Format = None,
    output: PlottedOutput,
) -> None:
    """Show what fails if these fail, when, and why."""
    from knockon.analyses.cascade import cascade
    from knockon.model.model import numbers_of

    if not scenario.is_given:
        raise InputError(
            Problem("no initial failures are named", "Use --fail, --fail-file or --area.")
        )
    model = load(file, format)
    output.prepare(model)
    initial = scenario.names(model, candidates)
    asked = [] if why is None else [one_name(why, model)]
    numbers_of(model, initial + asked)  # reports all unknown names together
    result = cascade(model, initial, **assumptions.keywords())
    if asked:
        output.show(result, why=result.why(asked[0]))
    else:
        output.show(result)
