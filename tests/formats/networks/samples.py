"""Small networks in each program's format, and what the tests of their readers share."""

import json

import pytest

import knockon

EPANET = """\
[TITLE]
A village <- with a "title" [in brackets]
[JUNCTIONS]
;ID Elev Demand Pattern
 A  10   5       ;School
 B  10   7.5
 C  10   99
 D  10
[RESERVOIRS]
 R  50
[TANKS]
 T  40 3 0 6 10 0
[PIPES]
 1  A  B  100 12 100 0 Open
 2  B  C  200 12 100 0 CV
 3  A  C  300 12 100 0 Closed ;Tie
 4  B  T  400 12 100 0
[PUMPS]
 P  R  A  POWER 50
[VALVES]
 V  C  D  12 PRV 30 0
[DEMANDS]
 C  1
 C  2
[OPTIONS]
 Units LPS
[COORDINATES]
 R  0  0
 A  10 0
 B  20 0
 C  20 10
 D  30 10
 T  30 0
[VERTICES]
 3  10 10
[END]
"""

MATPOWER = """\
function mpc = village
%VILLAGE  It's 100% made up; see [1.
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [ % kW
	1	3	0	0	0	0	1	1	0	12/sqrt(3)	1	1.1	0.9;
	2	1	100	60	0	0	1	1	0	12	1	1.1	0.9;
	5	1	50	40	0	0	1	1	0	12	1	1.1	0.9;
	7	4	30	0	0	0	1	1	0	12	1	1.1	0.9;
];
mpc.gen = [
	1	0	0	10	-10	1	100	1	10	0;
	5	0	0	10	-10	1	100	0	10	0;
];
mpc.branch = [
	1	2	0.1	0.1	0	0	0	0	0	0	1	-360	360;
	1	2	0.1	0.1	0	0	0	0	0	0	1	-360	360;
	1	5	0.1	0.1	0	0	0	0	0	0	0	-360	360;
	2	5	0.1	0.1	0	0	0	0	0	0	1	-360	360;
	5	7	0.1	0.1	0	0	0	0	0	0	1	-360	360;
];
mpc.bus_name = {
	'Mill';
	'St John''s 50%';
	'Dock; east]';
	'Old';
};
"""

PYPSA = {
    "buses": "name,x,y\nN,8.0,50.0\nS,8.0,49.0\nE,9.0,49.5\nDC,0.0,0.0\n",
    "lines": "name,bus0,bus1,num_parallel,active\n1,N,S,2.0,True\n2,N,E,1.0,False\n",
    "links": "name,bus0,bus1,p_min_pu\nto E,S,E,0.0\nboth,DC,S,-1.0\n",
    "generators": "name,bus,p_nom\ngas,N,100\n",
    "loads": "name,bus,p_set\ntown,S,10.5\nmill,E,99\n",
    "loads-p_set": ",mill\n0,2\n1,4\n",
    "storage_units": "name,bus\nbattery,E\n",
}


def pandapower_json(**changes):
    """A file as pandapower writes it. Each keyword is a table: a list of rows."""
    tables = {
        "bus": [{"name": f"Bus {number}", "in_service": True} for number in range(4)],
        "ext_grid": [{"bus": 0}],
        "line": [{"from_bus": 0, "to_bus": 1}, {"from_bus": 1, "to_bus": 2}],
        "trafo": [{"hv_bus": 2, "lv_bus": 3}],
        "load": [{"name": "Dairy", "bus": 3, "p_mw": 2.0}],
    }
    net = {}
    for name, rows in (tables | changes).items():
        columns = list(dict.fromkeys(key for row in rows for key in row))
        data = [[row.get(key) for key in columns] for row in rows]
        frame = json.dumps({"columns": columns, "index": list(range(len(rows))), "data": data})
        net[name] = {"_module": "pandas.core.frame", "_class": "DataFrame", "_object": frame}
    whole = {"_module": "pandapower.auxiliary", "_class": "pandapowerNet", "_object": net}
    return json.dumps(whole, indent=2)


def pypsa_folder(folder, **changes):
    for name, text in (PYPSA | changes).items():
        (folder / f"{name}.csv").write_bytes(text.encode() if isinstance(text, str) else text)
    return folder


def lost(model, *failed, **options):
    """The nodes that lose supply."""
    names = knockon.cascade(model, list(failed), **options).failed
    return {name for name in names if model[name].ends is None}


def only_problem(call, *arguments, **options):
    with pytest.raises(knockon.InputError) as caught:
        call(*arguments, **options)
    [problem] = caught.value.problems
    assert problem.remedy
    return problem


def notes(model):
    return "\n".join(model.notices)
