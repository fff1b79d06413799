import random

import pytest

import knockon
from knockon.engine.bitparallel import batches
from tests.cluster import servers
from tests.strategies import WEIGHTS, random_model


@pytest.fixture(scope="module")
def cluster():
    with servers() as started:
        started.start_workers(2)
        yield started


@pytest.fixture
def model():
    return random_model(random.Random(5), 12, links=True, weights=WEIGHTS[3], protection=True)


def test_curve_on_a_cluster_is_the_local_curve(cluster, cli, examples, tmp_path):
    other = tmp_path / "other.iim"
    other.write_text("pump <- grid + diesel\ntap <- pump\nlamp <- grid\nspare")
    arguments = "curve", examples / "table1.iim", other, "--threads", 1, "--json"
    local, remote = cli(*arguments), cli(*arguments, "--scheduler", cluster.address)
    assert (remote.code, remote.err) == (0, "")
    assert remote.json["models"] == local.json["models"]
    assert [point["impact"] for point in remote.json["models"][1]["points"]] == [0, 2, 5, 6]


def test_listed_scenarios_on_a_client(cluster, model):
    import distributed

    scenarios = [[name] for name in model]
    with distributed.Client(cluster.address, set_as_default=False) as client:
        remote = knockon.risk(model, scenarios=scenarios, scheduler=client)
    assert remote == knockon.risk(model, scenarios=scenarios)


def test_a_hazard_on_a_cluster_gives_the_local_numbers(cluster, examples):
    town = knockon.build(examples / "town/town.toml")
    options = {"hazard": examples / "flood/flood.toml", "samples": 150_000, "within": "1h"}
    remote = knockon.risk(town, scheduler=cluster.address, **options)
    assert remote == knockon.risk(town, threads=1, **options) == knockon.risk(town, **options)
    assert remote.knock_on_impact > remote.direct_impact > 0


def test_losing_a_worker_mid_run_changes_no_number(cluster, model, monkeypatch):
    monkeypatch.setattr(batches, "_BATCH_WORK", 0)
    monkeypatch.setattr(batches, "_BLOCK_WORDS", 0)
    worker = cluster.processes[-1]

    def end_a_worker(progress):
        if progress.fraction > 0.3:
            worker.kill()

    options = {"probability": 0.1, "samples": 12_000, "seed": 2}
    remote = knockon.risk(model, scheduler=cluster.address, progress=end_a_worker, **options)
    assert worker.wait(5) != 0
    assert remote == knockon.risk(model, threads=1, **options)
    cluster.start_workers(1)
