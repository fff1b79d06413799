"""A damaged recipe, or a damaged file of one, gives a model or an ``InputError``."""

import random
import re
import shutil
from pathlib import Path

import pytest

import knockon

STORED = Path(__file__).parents[2] / "released"
VALUES = [
    *("0", "-1", "2", "1e400", "nan", "inf", "1e-320", "9" * 400, "true", "false", "1979-05-27"),
    *(
        '""',
        '"\\u0000"',
        '"."',
        '"8h"',
        '"local"',
        '"EPSG:4326"',
        '"EPSG:3857"',
        "[]",
        "[[]]",
        "{}",
    ),
    *(
        '"water"',
        '"water.pipe"',
        '"buses"',
        '"lines"',
        '"masts"',
        '["buses", "water"]',
        "[1, true]",
    ),
    *('"needs.csv"', '"lines.csv"', '"water.inp"', '{ id = "" }', '{ id = "x" }', '{ "" = 1 }'),
    *("{ x = { above = 1e9 } }", '{ id = { not = "plant" } }', "{ Tie = true }", "{ pump = 1 }"),
]
KEYS = re.findall(
    r"\w+",
    """file where columns crs swap_xy keep renumber skip_missing prefix layer kind weight source
    node standby storage between from one_way snap_m one_for_each entities suppliers k at_least
    through need require reserve within_km plane_unit unit weight_factor format sheet version""",
)
CELLS = ["", "nan", "1e999", "1e14", "-", "#N/A", "plant", "POINT (1 1)", "LINESTRING EMPTY", "0"]
CELLS += ['"LINESTRING (0 0, 0 0)"', '"POLYGON ((0 0, 1 0, 1 1, 0 0))"', "\x00", '"', "main.1"]


def damage(chance):
    tables = sorted(Path().glob("*.csv"))
    file = chance.choice(tables) if chance.random() < 0.3 else Path("recipe.toml")
    lines = file.read_text().splitlines() or [""]
    at, way = chance.randrange(len(lines)), chance.random()
    if way < 0.2:
        del lines[at : at + chance.choice([1, 1, 9])]
    elif file in tables:
        cells = re.findall(r'"[^"]*"|[^,]+', lines[at]) or [""]
        cells[chance.randrange(len(cells))] = chance.choice(CELLS)
        lines[at] = ",".join(cells)
    elif way < 0.6 and "=" in lines[at]:
        lines[at] = f"{lines[at].partition('=')[0]}= {chance.choice(VALUES)}"
    else:
        lines.insert(at + 1, f"{chance.choice(KEYS)} = {chance.choice(VALUES)}")
    file.write_text("\n".join(lines))


def check(seed):
    chance = random.Random(seed)
    shutil.copytree(STORED / ("recipe2" if seed % 4 else "format1"), ".", dirs_exist_ok=True)
    for _ in range(chance.choice([1, 1, 2])):
        damage(chance)
    try:
        model = knockon.build("recipe.toml")
    except knockon.InputError as error:
        assert all(problem.message for problem in error.problems) and error.problems
    else:
        knockon.write(model, "model.iim")
        assert knockon.read("model.iim") == model


@pytest.mark.parametrize("first", [0, 50, 100])
def test_no_damage_gives_a_traceback(first):
    for seed in range(first, first + 50):
        check(seed)
