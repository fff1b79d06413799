"""Models from the objects of pandapower and WNTR."""

import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from knockon.errors import InputError, Problem
from knockon.formats.common.text import read_text
from knockon.formats.epanet.reader import read_epanet
from knockon.formats.networks.declaring import model_of
from knockon.formats.pandapower.reader import network_of_tables
from knockon.formats.pandapower.tables import tables_of_net
from knockon.model.model import Model


def from_pandapower(net: Any) -> Model:
    """The model of a ``pandapowerNet``: the same as ``read`` gives for its JSON file.

    Buses with an external grid or a generator are sources, and buses weigh their load in MW. What
    is behind an open switch is standby, and what is out of service is left out. ``net`` is not
    changed. The cost is linear.
    """
    if not isinstance(net, Mapping) or not hasattr(net.get("bus"), "columns"):
        raise _wrong_type(net, "pandapower network")
    network = network_of_tables(tables_of_net(net), None)
    return model_of(network, str(net.get("name") or "model"))


def from_wntr(wn: Any) -> Model:
    """The model of a WNTR ``WaterNetworkModel``: the same as ``read`` gives for its EPANET file.

    Reservoirs are sources, and junctions weigh their base demand in the flow unit of
    ``wn.options.hydraulic.inpfile_units``. A link that starts closed and that no control opens is
    standby. ``wn`` is not changed. The cost is linear.
    """
    if not hasattr(wn, "junction_name_list"):
        raise _wrong_type(wn, "WNTR water network")
    from wntr.epanet.io import InpFile  # type: ignore[import-untyped]

    # WNTR's own writer knows best what its controls and units mean in EPANET's terms.
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "network.inp")
        InpFile().write(str(path), wn, units=wn.options.hydraulic.inpfile_units)
        network = read_epanet(read_text(path).content, None)
    return model_of(network, Path(wn.name or "model").stem)


def _wrong_type(given: object, wanted: str) -> InputError:
    remedy = "For a file, use knockon.read."
    return InputError(Problem(f"a {type(given).__name__} is no {wanted}", remedy))
