import itertools
import operator
import threading
from contextlib import closing

import pytest

from knockon import InputError, KnockonError
from knockon.runtime import cluster as on_cluster
from knockon.runtime.distribute import distribute
from tests.cluster import Parcel, arrivals_here, reserved_address, servers


def test_results_keep_their_order_when_a_later_item_ends_first():
    second_done = threading.Event()

    def work(shared, item):
        assert second_done.wait(20) if item == 0 else second_done.set() is None
        return shared + item, threading.current_thread().name

    values, names = zip(*distribute(work, 10, range(3), threads=2), strict=True)
    assert values == (10, 11, 12)
    assert all(name.startswith("knockon-") for name in names)


def test_endless_items_are_taken_only_a_little_ahead():
    items = itertools.count()
    with closing(distribute(operator.mul, 2, items, threads=2)) as results:
        assert list(itertools.islice(results, 100))[-1] == 198
    assert next(items) < 120


def test_an_error_in_the_function_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        list(distribute(operator.truediv, 1, [1, 0, 2]))


def test_no_threads_is_refused():
    with pytest.raises(InputError, match="threads is 0"):
        list(distribute(pow, 2, [1], threads=0))


@pytest.mark.parametrize("address", ["", " ", 8786, "tcp://127.0.0.1:port", "nonsense://127.0.0.1"])
def test_a_malformed_address_is_refused(address):
    pytest.importorskip("distributed")
    with pytest.raises(InputError, match="such as tcp://"):
        list(distribute(pow, 2, [1], scheduler=address))


@pytest.mark.parametrize("listening", [False, True])
def test_an_unreachable_scheduler_is_a_clear_error(monkeypatch, listening):
    pytest.importorskip("distributed")
    monkeypatch.setattr(on_cluster, "CONNECT_SECONDS", 0.3)
    with (
        reserved_address(listening=listening) as address,
        pytest.raises(KnockonError, match=f"no Dask scheduler answers at {address}"),
    ):
        list(distribute(pow, 2, [1], scheduler=address))


def test_a_cluster_without_fit_workers_is_a_clear_error(monkeypatch):
    with servers() as cluster:
        monkeypatch.setattr(on_cluster, "CONNECT_SECONDS", 2)
        with pytest.raises(KnockonError, match="has no workers"):
            list(distribute(pow, 2, [1], scheduler=cluster.address))
        cluster.start_workers(1, with_knockon=False)
        with pytest.raises(KnockonError, match=r"lack knockon .* \(has none\)"):
            list(distribute(pow, 2, [1], scheduler=cluster.address))


def test_a_cluster_from_first_use_to_the_loss_of_its_scheduler():
    distributed = pytest.importorskip("distributed")
    with servers() as cluster:
        workers = cluster.start_workers(2)
        with distributed.Client(cluster.address, set_as_default=False) as client:
            results = list(distribute(arrivals_here, Parcel(), range(40), scheduler=client))
            items, processes, arrivals = zip(*results, strict=True)
            assert items == tuple(range(40))
            assert set(processes) == {worker.pid for worker in workers}
            assert set(arrivals) == {1}
            with pytest.raises(ZeroDivisionError):
                list(distribute(operator.truediv, 1, [1, 0], scheduler=client))
            assert client.status == "running"

        results = distribute(operator.mul, 2, itertools.count(), scheduler=cluster.address)
        seen = list(itertools.islice(results, 10))
        for worker in workers:
            worker.kill()
        cluster.start_workers(1)
        seen += itertools.islice(results, 30)
        assert seen == list(range(0, 80, 2))

        cluster.scheduler.kill()
        with pytest.raises(KnockonError, match="is lost"):
            list(results)
