"""The examples in the README and the docs are run, and must print what they show."""

import doctest
import glob
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import knockon
from docs import make_api
from knockon.cli.app import run
from knockon.cli.common import BAD_INPUT

ROOT = Path(__file__).parent.parent
PAGES = sorted(
    page
    for pattern in ("*.md", "docs/**/*.md", "benchmarks/**/*.md", "examples/**/*.md")
    for page in ROOT.glob(pattern)
)
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
by_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


def blocks(page):
    return re.findall(r"^```(\w+)\n(.*?)^```$", page.read_text("utf-8"), re.MULTILINE | re.DOTALL)


def output_of(command, capsys):
    """The exit code, and all that is printed. Plain knockon commands run in this process."""
    if not command.startswith("knockon ") or {"|", ">", "&&"} & set(command.split()):
        program = f'knockon() {{ "{sys.executable}" -m knockon "$@"; }}; set -o pipefail; '
        done = subprocess.run(["bash", "-c", program + command], capture_output=True)
        return done.returncode, (done.stderr + done.stdout).decode()
    words = []
    for word in map(os.path.expandvars, shlex.split(command, comments=True)):
        words += sorted(glob.glob(word)) if "*" in word else [word]  # noqa: PTH207
    code = run(words[1:])
    out, err = capsys.readouterr()
    return code, err + out


@by_page
def test_examples(page, tmp_path, monkeypatch, capsys):
    has_data = bool(os.environ.get("KNOCKON_DATA"))
    if has_data:
        monkeypatch.setenv("KNOCKON_DATA", str(Path(os.environ["KNOCKON_DATA"]).resolve()))
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    names = {}
    for language, text in blocks(page):
        if "$KNOCKON_DATA" in text and not has_data:
            continue
        if language == "iim":
            assert len(knockon.parse(text)) > 0
        elif language == "pycon":
            test = doctest.DocTestParser().get_doctest(text, names, page.name, str(page), 0)
            report = []
            doctest.DocTestRunner(verbose=False, optionflags=FLAGS).run(
                test, out=report.append, clear_globs=False
            )
            assert not report, "".join(report)
            names = test.globs
        elif language == "console":
            for session in re.split(r"^\$ ", text.replace("\\\n", " "), flags=re.MULTILINE)[1:]:
                command, _, shown = session.partition("\n")
                code, printed = output_of(command, capsys)
                is_refusal = re.search("^error: ", shown, re.MULTILINE)
                assert code == (BAD_INPUT if is_refusal else 0), f"$ {command}\n{printed}"
                matches = doctest.OutputChecker().check_output(shown, printed, FLAGS)
                assert matches, f"$ {command}\n{printed}"


@by_page
def test_no_example_hides_in_a_block_that_is_not_run(page):
    fenced = re.findall(r"^ *```(\w*)\n(.*?)^ *```$", page.read_text("utf-8"), re.M | re.S)
    prompted = [text for _, text in fenced if re.match(r" *(\$|>>>) ", text)]
    run_here = [text for language, text in blocks(page) if language in ("console", "pycon")]
    # The demo has a test of its own, at a smaller scale.
    assert [text for text in prompted if text not in run_here and "knockon-demo" not in text] == []


def test_the_readme_leads_to_every_page():
    readme = (ROOT / "README.md").read_text("utf-8")
    assert [p.name for p in ROOT.glob("docs/*.md") if f"(docs/{p.name})" not in readme] == []


def test_the_api_reference_is_current():
    assert sorted(" ".join(make_api.SECTIONS.values()).split()) == sorted(knockon.__all__)
    assert make_api.PAGE.read_text("utf-8") == make_api.page(), "run: python docs/make_api.py"


def test_every_public_parameter_is_documented():
    assert make_api.undocumented() == []


@by_page
def test_links_lead_somewhere(page):
    for target in re.findall(r"\]\((?!https?:)([^)]+)\)", page.read_text("utf-8")):
        file, _, anchor = target.partition("#")
        path = page.parent / file if file else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
