"""``knockon rank``"""

from knockon.cli.common import Format, ModelFile, load
from knockon.cli.groups import Assumptions, Candidates
from knockon.cli.outputs import Output
from knockon.views.terminal import live_progress


def command(
    file: ModelFile,
    *,
    candidates: Candidates,
    assumptions: Assumptions,
    format: Format = None,
    output: Output,
) -> None:
    """Rank the entities by the impact of their failure alone."""
    from knockon.analyses.rank import rank

    model = load(file, format)
    output.prepare(model)
    with live_progress() as progress:
        result = rank(model, **candidates.keywords(), **assumptions.keywords(), progress=progress)
    output.show(result)
