"""A network that fits in stages keeps them as a process, however it is solved."""

import networkx as nx
import pytest

import qh
from qh.levels import models

SIDE = 10


@pytest.fixture(scope="module")
def town():
    return qh.Process.from_graph(nx.convert_node_labels_to_integers(nx.grid_2d_graph(SIDE, SIDE)), 0, SIDE**2 - 1)


def test_its_stages_are_the_arcs_of_a_route(town):
    assert town.stages[:3] == (1, 2, 3) and len(town.stages) > 2 * SIDE


def test_its_model_has_no_stages_once_they_are_many(town, monkeypatch):
    def stages():
        return {key[0] for key in qh.to_pyomo(town, qh.minimize("arcs")).decisions}

    monkeypatch.setattr(models, "MOST_NAMED_BY_STAGE", town.n_decisions - 1)
    assert stages() == {1, "*"}
    assert qh.show(town).nodes == SIDE**2


def test_an_arc_is_forbidden_without_a_stage(town):
    assert {
        qh.rank(town, qh.minimize("arcs"), limit=1, forbid=f"0,{arc}").solutions[0].route[1] for arc in (1, SIDE)
    } == {"1", str(SIDE)}
