"""Networks as their publishers keep them, the places of their nodes, and what is written of routes."""

import gzip
import json
import re

import networkx as nx
import pandas as pd
import pytest
from pytest import approx

import qh
from qh.tables.layouts import network

from support import PUBLIC, table

pytestmark = pytest.mark.filterwarnings("ignore::qh.Notice")
HEAD = "<NUMBER OF ZONES> 2\t\t\n<NUMBER OF NODES> 5\n<FIRST THRU NODE> 3\t\t\n<NUMBER OF LINKS> 5\t\n"
ORIGINAL = "<ORIGINAL HEADER>~ \tInit node \tTerm node \tMinutes \t;\n"
LINKS = (
    "<END OF METADATA>\t\t\n\n~\tinit_node\tterm_node\tminutes\t;\n"
    "\t1\t3\t2\t;\n\t3\t2\t1\t;\n\t2\t4\t1\t;\n\t3\t4\t6\t;\n\t4\t5\t2\t;\n"
)
RING = "source,target,km,toll\na,b,1,4\nb,c,1,0\nb,d,2,1\nd,b,1,0\nd,c,1,1\na,d,4,0\n"
PLACES = {"a": (19.0, 50.0), "b": (19.125, 50.0), "c": (19.25, 50.125), "d": (19.125, 50.25)}


def written(folder, name, text):
    (folder / name).write_bytes(gzip.compress(text.encode()) if name.endswith(".gz") else text.encode())
    return folder / name


def totals(process, criterion):
    return [solution.values[criterion] for solution in qh.rank(process, qh.minimize(criterion)).solutions]


def dimacs(*values):
    arcs = (f"a {pair} {value}\n" for pair, value in zip(["1 2", "1 2", "2 1", "2 3"], values, strict=False))
    return f"c A town\np sp 3 4\nc\n{''.join(arcs)}"


@pytest.mark.parametrize("name", ["a.tntp", "a.tntp.gz"])
@pytest.mark.parametrize("text", [HEAD + ORIGINAL + LINKS, HEAD + LINKS, (HEAD + LINKS).replace("\t", " ")])
def test_a_zone_may_begin_or_end_a_route_but_not_be_passed(tmp_path, name, text):
    path = written(tmp_path, name, text)
    process = qh.read(path, start=1, to=5)
    assert totals(process, "minutes") == [10] and process.notices == ()
    assert totals(qh.read(path, start=1, to=2), "minutes") == [3]
    assert totals(qh.read(path, start=[1, 2], to=5), "minutes") == [3, 10]
    assert totals(qh.read(path, start=5, to=1, undirected=True), "minutes") == [10]


def test_faults_of_a_tntp_file(tmp_path):
    def read(text, **options):
        return qh.read(written(tmp_path, "a.tntp", text), **{"start": 1, "to": 5} | options)

    with pytest.raises(qh.InputError, match="line 9 has 2 cells, and line 8 has 3"):
        read(HEAD + LINKS.replace("\t3\t2\t1", "\t3\t2"))
    with pytest.raises(qh.InputError, match="is a road network"):
        read(HEAD + LINKS, to=None)
    with pytest.raises(qh.InputError, match="holds no links"):
        read("<NUMBER OF ZONES> 2\n<END OF METADATA>\nOrigin 1\n 2 : 5.0;\n")
    with pytest.raises(qh.InfeasibleError, match="below 3 are zones"):
        read(HEAD + LINKS.replace("\t3\t4\t6", "\t4\t3\t6"))
    assert "has 5 links, but its head says 7" in read(HEAD.replace("LINKS> 5", "LINKS> 7") + LINKS).notices[0]
    assert "usual: capacity" in read(HEAD + re.sub("~.*\n", "", LINKS)).notices[0]


def test_dimacs_files_are_joined_by_position(tmp_path):
    distance = written(tmp_path, "USA-road-d.NY.gr.gz", dimacs(5, 7, 5, 1))
    time, toll = (
        written(tmp_path, "USA-road-t.NY.gr", dimacs(9, 4, 9, 1)),
        written(tmp_path, "toll.gr", dimacs(0, 3, 0, 0)),
    )
    result = qh.rank(qh.read(distance, start=1, to=3, values=[time, toll]), qh.minimize("time"))
    assert [dict(solution.values) for solution in result.solutions] == [
        {"distance": 8, "time": 5, "toll": 3},
        {"distance": 6, "time": 10, "toll": 0},
    ]
    other = written(tmp_path, "other.gr", dimacs(1, 1, 1, 1).replace("2 1", "3 1"))
    with pytest.raises(qh.InputError, match="line 6 is another arc than line 6"):
        qh.read(distance, start=1, to=3, values=other)
    with pytest.raises(qh.InputError, match="line 5 is `a 1 2`"):
        qh.read(written(tmp_path, "cut.gr", dimacs(1, "")), start=1, to=2)


@pytest.mark.parametrize("case", range(4))
def test_the_fronts_of_published_networks(case):
    if not (PUBLIC / "roads").exists():
        pytest.skip("../shared/public is not here")
    expected = json.loads((PUBLIC / "roads" / "expected.json").read_text())
    case = expected["cases"][case]
    process = qh.read(PUBLIC / "roads" / case["file"], start=case["start"], to=case["to"])
    result = qh.front(process, list(map(qh.minimize, expected["criteria"])))
    assert result.complete and result.levels[0].certified == result.levels[0].optimum
    found = [[solution.values[name] for name in expected["criteria"]] for solution in result.solutions]
    assert found == [approx(point, rel=1e-12) for point in case["front"]]


@pytest.mark.parametrize(
    "text",
    [
        "node,x,y\n1,19.5,50\n2,-20,50.25\n",
        "lat;id;lon\n50;1;19,5\n50,25;2;-20\n",
        "Node\tX\tY\t;\n1\t19.5\t50\t;\n2\t-20\t50.25\t;\n",
        "1 19.5 50\n2 -20 50.25\n",
        "c Places, in millionths\np aux sp co 2\nv 1 19500000 50000000\nv 2 -20000000 50250000\n",
    ],
)
def test_node_files(tmp_path, text):
    process = table("source,target,km\n1,2,1\n", to=2, nodes=written(tmp_path, "nodes", text))
    qh.save(qh.rank(process, qh.minimize("km")), tmp_path / "r.geojson")
    (feature,) = json.loads((tmp_path / "r.geojson").read_text())["features"]
    assert feature["geometry"] == {"type": "LineString", "coordinates": [[19.5, 50], [-20, 50.25]]}


def test_faults_of_nodes(tmp_path):
    def read(text):
        return table(RING, start="a", to="c", nodes=written(tmp_path, "nodes.csv", text))

    for text, message in [
        ("node,up,across\na,1,2\n", "Name them node, x and y"),
        ("node,x,y\na,1,\n", "line 2 places `a` at `1`, ``"),
        ("node,x,y\na,1,2\na,2,2\n", "line 3 gives `a` a second place"),
        ("node,x,y\nA,1,2\n", "places no node of the network"),
    ]:
        with pytest.raises(qh.InputError, match=message):
            read(text)
    assert "no place for 3 nodes" in read("node,x,y\na,1,2\n").notices[-1]
    with pytest.raises(qh.InputError, match="place its nodes with --nodes"):
        qh.save(qh.rank(table(RING, start="a", to="c"), qh.minimize("km")), tmp_path / "r.geojson")


def test_routes_and_turns_as_geojson(tmp_path):
    def features(answer):
        qh.save(answer, tmp_path / "r.geojson")
        return json.loads((tmp_path / "r.geojson").read_text())["features"]

    frame = pd.DataFrame([(node, *xy) for node, xy in PLACES.items()], columns=["node", "x", "y"])
    process = table(RING, start="a", to="c", nodes=frame)
    first, second = features(qh.rank(process, qh.minimize("km"), limit=2))
    assert first["properties"] == {
        "solution": 1,
        "rank": 1,
        "efficient": None,
        "route": list("abc"),
        "km": 2,
        "toll": 4,
    }
    assert second["geometry"]["coordinates"] == [list(PLACES[node]) for node in "abdc"]
    turns = features(qh.leeway(process, qh.minimize("km", 1)))
    assert [turn["properties"]["source"] + turn["properties"]["target"] for turn in turns] == ["ab", "bc"]
    drawn = qh.Process.from_graph(nx.path_graph(3), 0, 2, nodes={node: (node, 1) for node in range(3)})
    assert features(qh.rank(drawn, qh.minimize("arcs")))[0]["geometry"]["coordinates"] == [[0, 1], [1, 1], [2, 1]]


@pytest.mark.parametrize("most_in_stages", [0, 1000])
def test_the_report_draws_the_network(tmp_path, monkeypatch, most_in_stages):
    monkeypatch.setattr(network, "MOST_BY_STEPS", most_in_stages)
    places = {node.replace("a", "<a>"): xy for node, xy in PLACES.items()}
    process = table(RING.replace("\na", "\n<a>"), start="<a>", to="c", nodes=places)
    qh.report(qh.solve(process, [qh.minimize("km", 3), qh.minimize("toll")]), tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    lines = dict(re.findall(r'<path id="([\w-]+)" d="([^"]*)"', page))
    assert lines["streets"].count("M") == 5 and lines["own-route"].count("L") == 2
    assert ">&lt;a&gt;</text>" in page and "Green: the arcs that one may take" in page
