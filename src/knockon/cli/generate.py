"""``knockon generate``: invented data to try things on."""

from pathlib import Path
from typing import Annotated

import typer

from knockon.cli.build import MODEL_SUFFIXES, STANDARD_OUTPUT, check_output, save
from knockon.cli.common import Seed, switch
from knockon.cli.parsing import Command
from knockon.output import make_folder
from knockon.results import count_text
from knockon.views.terminal import safe

command = typer.Typer(no_args_is_help=True, help="Write an invented city, county or random model.")


@command.command(cls=Command)
def city(
    output: Annotated[
        Path,
        typer.Option(
            "-o", "--output", metavar="OUT", help="An .iim file, or a folder for it and its floods."
        ),
    ],
    seed: Seed = 0,
) -> None:
    """An invented city: feeders and ties, pumps and tanks, masts with batteries, and hospitals."""
    from knockon.builders.synthetic.city.flood import write_flood
    from knockon.builders.synthetic.city.networks import City

    if output.suffix.lower() in MODEL_SUFFIXES or str(output) == STANDARD_OUTPUT:
        check_output(output)
        save(City(seed).model(), output)
        return
    invented = City(seed)
    make_folder(output)
    save(invented.model(), output / "city.iim")
    for file, meaning in write_flood(invented.ground, output).items():
        print(safe(f"Wrote {file}: {meaning}."))


@command.command(cls=Command)
def county(
    output: Annotated[
        Path,
        typer.Option(
            "-o", "--output", metavar="OUT", help="A folder for the layers, or an .iim file."
        ),
    ],
    scale: Annotated[float, typer.Option(metavar="X", help="Times the paper's counts.")] = 1.0,
    seed: Seed = 0,
) -> None:
    """GIS layers of an invented county: generators, towers, buildings, lines, fibers, regions."""
    from knockon.builders.synthetic.county import make_county, write_county
    from knockon.builders.synthetic.generate import generate

    if output.suffix.lower() in MODEL_SUFFIXES or str(output) == STANDARD_OUTPUT:
        check_output(output)
        save(generate("county", scale=scale, seed=seed), output)
        return
    invented = make_county(scale, seed)
    make_folder(output)
    for layer, file in write_county(invented, output).items():
        print(safe(f"Wrote {file}: {count_text(len(invented.shapes[layer]), 'feature')}."))


@command.command(cls=Command)
def random(
    output: Annotated[Path, typer.Option("-o", "--output", metavar="OUT", help="The model.")],
    case: Annotated[str, typer.Option(metavar="I|II|III|IV", help="The paper's Case.")] = "IV",
    entities: Annotated[int, typer.Option(metavar="N", help="Entities, in two layers.")] = 100,
    min_terms: Annotated[
        int, typer.Option(metavar="N", help="Most min-terms in an equation (III and IV).")
    ] = 2,
    min_term_size: Annotated[
        int, typer.Option(metavar="N", help="Most names in a min-term (II and IV).")
    ] = 2,
    independent: Annotated[
        float, typer.Option(metavar="SHARE", help="The share of entities with no equation.")
    ] = 0.1,
    weighted: Annotated[bool, switch("--weighted", "Weights from 1 to 100.")] = False,
    seed: Seed = 0,
) -> None:
    """A randomly wired model of one of the paper's four Cases."""
    from knockon.builders.synthetic.generate import generate

    check_output(output)
    model = generate(
        "random",
        entities=entities,
        case=case,
        seed=seed,
        min_terms=min_terms,
        min_term_size=min_term_size,
        independent=independent,
        weighted=weighted,
    )
    save(model, output)
