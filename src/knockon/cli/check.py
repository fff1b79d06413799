"""``knockon check``"""

from knockon.cli.common import Format, ModelFile, load
from knockon.cli.outputs import Output


def command(file: ModelFile, *, format: Format = None, output: Output) -> None:
    """Is my model sound? Counts by layer, the case, cycles and warnings."""
    model = load(file, format)
    output.prepare(model)
    output.show(model.summary(), mapped=model)
