"""Made the files beside it, under knockon 0.1.0. Never run it with a later version."""

import contextlib
import json
import pickle
import tempfile
from pathlib import Path

import knockon

assert not hasattr(knockon.Entity, "standby"), "this is not the first release"
folder = Path(__file__).parent
model = knockon.read(folder.parent / "format1" / "model.iim")
cascade = knockon.cascade(model, ["north", "south"])
one = {"threads": 1}
with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
    report = knockon.report(model, "report.html", k=2, budget=1, **one)
results = {
    "summary": model.summary(),
    "cascade": cascade,
    "explanation": cascade.why("St. Mary's"),
    "ranking": knockon.rank(model),
    "worst": knockon.worst(model, 2, top=2, **one),
    "curves": knockon.curve(model, max_k=2, **one),
    "robustness of a share": knockon.robustness(model, share=0.5, **one),
    "robustness of a target": knockon.robustness(model, target="St. Mary's", top=2, **one),
    "protection from k": knockon.protect(model, k=1, budget=1, by_budget=True, **one),
    "protection from failures": knockon.protect(model, fail=["plant"], budget=1),
    "sampled risk": knockon.risk(model, samples=200, probability=0.1, **one),
    "listed risk": knockon.risk(model, scenarios={"storm": ["north", "south"]}, **one),
    "report": report,
}
others = {
    "model": model,
    "entity": model["St. Mary's"],
    "own words": knockon.parse("tank {storage=12h, node, standby=yes} <- pump"),
    "progress": knockon.Progress("search", 1.0),
    "error": knockon.InputError("a problem"),
}
(folder / "objects.pickle").write_bytes(
    pickle.dumps({name: pickle.dumps(thing) for name, thing in (results | others).items()})
)
answers = {name: result.to_dict() for name, result in results.items()}
(folder / "results.json").write_text(json.dumps(answers) + "\n")
