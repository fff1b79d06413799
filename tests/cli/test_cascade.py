import pytest

TABLE_TWO = """\
entity  t0  t1  t2  t3  t4
a1       1   1   1   1   1
a2       0   0   0   0   1
a3       0   0   1   1   1
a4       0   0   0   0   1
b1       0   0   0   1   1
b2       0   0   0   1   1
b3       0   1   1   1   1
"""


@pytest.fixture
def cascade_of(cli, tmp_path):
    def call(text, *options):
        (tmp_path / "model.iim").write_text(text, encoding="utf-8")
        return cli("cascade", tmp_path / "model.iim", *options)

    return call


def test_a_small_model_is_shown_as_table_two(cli, examples):
    done = cli("cascade", examples / "table1.iim", "--fail", "a1")
    assert (done.code, done.err) == (0, "")
    assert done.out.endswith(TABLE_TWO)


def test_json_and_csv_hold_the_steps(cascade_of, tmp_path):
    rows = tmp_path / "rows.csv"
    answer = cascade_of("[w]\na\nb {weight=2.5} <- a", "--fail", "a", "--json", "--csv", rows).json
    assert (answer["steps"], answer["failed_count"], answer["impact"]) == ([["a"], ["b"]], 2, 3.5)
    assert rows.read_text("utf-8-sig").split() == [
        "entity,step,layer,weight,reason,cause",
        "a,0,w,1,initial,",
        "b,1,w,2.5,equation,a",
    ]


def test_lists_quoted_names_and_files_add_up(cascade_of, tmp_path):
    (tmp_path / "down.txt").write_text("# after the storm\nd\n")
    options = ["--fail", 'a, "Mill, North"', "--fail", "c", "--fail-file", tmp_path / "down.txt"]
    done = cascade_of('a "Mill, North" c d e', *options, "--json")
    assert done.json["steps"] == [["a", "Mill, North", "c", "d"]]


def test_an_area_fails_what_lies_inside_it(cascade_of, examples):
    text = "wet {lon=-35.04, lat=45.002}\ndry {lon=-35.04, lat=45.1} <- wet"
    done = cascade_of(text, "--area", examples / "town" / "flood.geojson", "--json")
    assert done.json["steps"] == [["wet"], ["dry"]]


def test_why_names_the_cut(cascade_of):
    text = "s {source}\neast: s -- bus\nwest: s -- bus\nlamp <- bus"
    options = ["--fail", "east,west", "--why", "lamp"]
    done = cascade_of(text, *options)
    assert "was cut off from every source by the failure of east, west" in done.out
    at_once = {"hour": 0, "ran_out": None, "store": None}
    assert cascade_of(text, *options, "--json").json["why"]["causes"][:2] == [
        {"entity": "lamp", "step": 2, "reason": "equation", "because": ["bus"], **at_once},
        {"entity": "bus", "step": 1, "reason": "supply", "because": ["east", "west"], **at_once},
    ]


def test_why_takes_a_name_with_a_comma_as_typed(cascade_of):
    done = cascade_of('"Mill, North" <- a + b', "--fail", "a", "--why", "Mill, North")
    assert "Mill, North keeps working." in done.out


def test_a_hardened_entity_gets_a_note_beside_the_json(cascade_of):
    done = cascade_of("a {hardened}\nb <- a", "--fail", "a", "--json")
    assert done.json["steps"] == [[]]
    assert "note: Ignored, because hardened: a." in done.err


def test_names_stay_text_on_a_terminal(cascade_of):
    done = cascade_of('"[red]x" <- a\n"y\\u001b[2J" <- a', "--fail", "a")
    assert "[red]x, y\\x1b[2J" in done.out
    assert "\x1b" not in done.out + done.err


def test_unknown_names_in_all_options_are_reported_together(cascade_of):
    done = cascade_of("pump <- grid", "--fail", "gird", "--why", "Pump")
    assert (done.code, done.out) == (2, "")
    assert "Did you mean 'grid'?" in done.err
    assert "Did you mean 'pump'?" in done.err


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ([], "Use --fail, --fail-file or --area"),
        (["--fail-file", "absent.txt"], "absent.txt"),
        (["--fail", "a", "--area-crs", "EPSG:4326"], "Name its file with --area"),
        (["--fail", '"a'], "quot"),
    ],
)
def test_bad_options_exit_2(cascade_of, options, words):
    done = cascade_of("b <- a", *options)
    assert (done.code, done.out) == (2, "")
    assert words in done.err
