"""The paper's rules, which are a recipe that ships with the package."""

import dataclasses
from pathlib import Path

from knockon.builders.recipes.reader import parse_recipe
from knockon.builders.recipes.recipe import EntitySet, Recipe

PAPER_RECIPE = Path(__file__).with_name("paper.toml")


def paper_recipe() -> Recipe:
    return parse_recipe(PAPER_RECIPE.read_text(encoding="utf-8"), PAPER_RECIPE, Path())


def with_loads(recipe: Recipe) -> Recipe:
    """The paper's loads: each tower and building again, in the power layer, with no equation."""
    constants = {"layer": "power", "kind": "load"}
    loads = EntitySet("loads", "assets", None, ("towers", "buildings"), "load_", constants)
    return dataclasses.replace(recipe, sets={**recipe.sets, "loads": loads})


def with_no_weight(recipe: Recipe) -> Recipe:
    """Only what gets a weight from a column has any, so that impact is in that column's unit."""
    sets = {
        name: dataclasses.replace(entities, constants={**entities.constants, "weight": 0.0})
        for name, entities in recipe.sets.items()
    }
    return dataclasses.replace(recipe, sets=sets)
