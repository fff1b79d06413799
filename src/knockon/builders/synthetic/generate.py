"""``generate``: invented models to try things on."""

import inspect
from collections.abc import Callable
from typing import Any, Literal

from knockon.builders.synthetic.random_models import random_model
from knockon.errors import InputError, Problem, did_you_mean
from knockon.model.model import Model
from knockon.output import PathLike, make_folder


def generate(kind: Literal["city", "county", "random"], *, seed: int = 0, **options: Any) -> Model:
    """An invented model of this ``kind``. The same ``seed`` and ``options`` give the same model.

    A ``"city"`` has about 3,000 entities of power, water, telecom and health, with customers,
    routes, reserves, prices and repair times. It takes ``folder``, to which its river and the
    hazard file of its floods are also written.

    A ``"county"`` follows the paper's rules. It takes ``scale``, which multiplies the paper's
    counts (default 1), and ``folder``, to which its GIS layers are also written.

    A ``"random"`` model has two layers wired by chance. It takes ``entities`` (100), the paper's
    ``case`` (``"IV"``), the most ``min_terms`` in an equation (2), the largest ``min_term_size``
    (2), the share that is ``independent`` (0.1), and ``weighted`` for weights from 1 to 100.

    >>> import knockon
    >>> len(knockon.generate("random", entities=20, case="III"))
    20
    """
    makers: dict[str, Callable[..., Model]] = {
        "city": _city,
        "county": _county,
        "random": random_model,
    }
    if kind not in makers:
        remedy = did_you_mean(str(kind), makers, "Use 'city', 'county' or 'random'.")
        raise InputError(Problem(f"there is no kind of model {kind!r}", remedy))
    known = list(inspect.signature(makers[kind]).parameters)
    choices = f"It takes {', '.join(known)}."
    if problems := [
        Problem(f"a {kind} model has no option {key!r}", choices)
        for key in options
        if key not in known
    ]:
        raise InputError(*problems)
    return makers[kind](seed=seed, **options)


def _city(seed: int, folder: PathLike | None = None) -> Model:
    from knockon.builders.synthetic.city.flood import write_flood
    from knockon.builders.synthetic.city.networks import City

    city = City(seed)
    if folder is not None:
        make_folder(folder)
        write_flood(city.ground, folder)
    return city.model()


def _county(seed: int, scale: float = 1.0, folder: PathLike | None = None) -> Model:
    from knockon.builders.synthetic.county import county_model, make_county, write_county

    if folder is not None:
        county = make_county(scale, seed)
        make_folder(folder)
        write_county(county, folder)
    return county_model(scale, seed)
