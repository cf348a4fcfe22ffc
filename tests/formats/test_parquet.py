"""Parquet files and folders, and the frames that they are made of."""

import datetime
import io
from decimal import Decimal
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import qh
from qh.formats import parquet

from support import STOCHASTIC

MISREAD = Path(__file__).parent / "misread"
TABLE = {"stage": [1, 1, 2, 2], "state": ["s"] * 4, "decision": list("abab"), "next_state": ["s"] * 4}
TABLE["cost"] = [1, 2, 3, 4]


def stored(table, **options):
    pq.write_table(pa.Table.from_pandas(table) if hasattr(table, "iloc") else table, data := io.BytesIO(), **options)
    return qh.read(io.BytesIO(data.getvalue()))


@pytest.fixture(params=[stored, qh.Process.from_frame])
def read(request):
    return request.param


def test_a_narrow_float_is_the_decimal_that_it_prints_as(cli):
    options = "--min", "toll", "--start", "a", "--to", "c", "--require", "km<=0.3", "--json"
    for name in ("roads.parquet", "roads.csv"):
        solutions = cli("rank", MISREAD / "parquet-float32" / name, *options).out["solutions"]
        assert [solution["values"]["toll"] for solution in solutions] == [2, 5]


@pytest.mark.parametrize("kind", ["float32", "Float32", "float16", "float32[pyarrow]"])
def test_narrow_floats_of_any_kind(read, kind):
    frame = pd.DataFrame(TABLE | {"cost": [0.1, 0.2, 0, 2.7]}).astype({"cost": kind})
    assert read(frame).to_frame()["cost"].tolist() == [0.1, 0.2, 0, 2.7]


def test_long_ids_and_unmarked_text(cli):
    out = cli("rank", MISREAD / "parquet-types" / "ids.parquet", "--min", "km", "--json").out
    assert out["solutions"][0]["values"] == {"km": 13}
    assert out["solutions"][0]["decisions"][0]["state"] == "617700169958293503"
    out = cli(
        "rank", MISREAD / "parquet-types" / "binary.parquet", "--min", "km", "--start", "a", "--to", "c", "--json"
    )
    assert out.out["solutions"][0]["values"] == {"km": 3}


def test_other_types():
    extra = {
        "price": [Decimal("0.10")] * 4,
        "nothing": pa.nulls(4),
        "tags": [[1], [], None, [2, 3]],
        "place": [{"x": 1}] * 4,
        "key": pa.array([b"\xff\x00"] * 4, pa.binary(2)),
        "wait": [datetime.timedelta(1)] * 4,
        "until": pa.array([3_000_000] * 4, pa.date32()),
        "when": pa.array([400_000_000_000_000] * 4, pa.timestamp("ms")),
    }
    process = stored(pa.table(TABLE | extra))
    assert process.criteria == ("cost", "price") and process.to_frame()["price"].tolist() == [0.1] * 4


@pytest.mark.parametrize("notes", [b"{}", b"[]", b"not JSON", b'{"index_columns": [{}], "columns": [1]}'])
def test_what_pandas_noted_is_not_needed(notes):
    assert stored(pa.table(TABLE).replace_schema_metadata({"pandas": notes})).criteria == ("cost",)


def test_a_file_with_no_rows():
    with pytest.raises(qh.InputError, match="a header and no rows"):
        stored(pa.table(TABLE).slice(0, 0))


@pytest.mark.parametrize("time", [[5, 6, 7, 8], [5, 9, 7, 8]])
def test_a_named_index_is_a_column_and_no_other_is(read, time):
    frame = pd.DataFrame(TABLE | {"time": time})
    plain = read(frame).to_frame()
    assert plain["time"].tolist() == time
    for indexed in (
        frame.set_index("stage", append=True),
        frame.set_index("time"),
        frame.set_index(["stage", "state"], drop=False),
        frame.set_axis([7, 3, 9, 1]),
    ):
        process = read(indexed)
        pd.testing.assert_frame_equal(process.to_frame(), plain)
        assert not process.notices


def test_ordered_stages_keep_their_order_or_say_that_it_is_lost():
    def staged(stages):
        return stored(pd.DataFrame(TABLE | {"stage": stages}), row_group_size=2)

    kept = staged(pd.Categorical(["b", "b", "a", "a"], ["a", "unused", "b"], ordered=True))
    assert kept.stages == ("a", "b") and not kept.notices
    assert staged(pd.PeriodIndex(["2026Q2", "2026Q2", "2026Q1", "2026Q1"], freq="Q")).stages == ("2026Q1", "2026Q2")
    assert staged(pd.to_datetime(["2026-02-01"] * 2 + ["2026-01-01"] * 2)).stages == ("2026-01-01", "2026-02-01")
    lost = staged(pd.Categorical([12, 12, 1, 1], [12, 1], ordered=True))
    assert "lost the order of the stages" in lost.notices[-1]


@pytest.mark.parametrize("flags", [[True, False, False, True], [True, None, False, True]])
def test_true_and_false_are_alike_in_every_kind_of_file(tmp_path, flags):
    frame = pd.DataFrame(TABLE | {"risky": flags})
    frame.to_parquet(tmp_path / "t.parquet")
    frame.to_excel(tmp_path / "t.xlsx", index=False)
    frame.to_csv(tmp_path / "t.csv", index=False)
    for process in (qh.Process.from_frame(frame), *map(qh.read, tmp_path.iterdir())):
        if None in flags:
            assert process.criteria == ("cost",) and "ignored column 6, `risky`" in process.notices[0]
        else:
            assert process.to_frame()["risky"].tolist() == [1, 0, 0, 1] and not process.notices


@pytest.mark.parametrize("by", [["stage"], ["state", "decision"]])
def test_a_partitioned_folder(tmp_path, by):
    pd.read_csv(STOCHASTIC).to_parquet(tmp_path / "t", partition_cols=by)
    (tmp_path / "t" / "_SUCCESS").touch()
    process = qh.read(tmp_path / "t")
    pd.testing.assert_frame_equal(process.to_frame(), qh.read(STOCHASTIC).to_frame())
    assert not process.notices


def test_what_a_folder_loses_or_holds_besides_is_told(tmp_path):
    pd.DataFrame(TABLE | {"stage": ["wet/cold"] * 2 + ["dry"] * 2}).to_parquet(tmp_path, partition_cols=["stage"])
    (tmp_path / "notes.txt").write_text("see me")
    skipped, order = qh.read(tmp_path).notices
    assert "skipped `notes.txt`" in skipped and "lost the order of the stages" in order
    assert qh.read(tmp_path, stage_order=["wet/cold", "dry"]).notices == (skipped,)
    pd.DataFrame({"x": [1]}).to_parquet(tmp_path / "other.parquet")
    with pytest.raises(qh.InputError, match="differ in the columns"):
        qh.read(tmp_path)
    (tmp_path / "_delta_log").mkdir()
    with pytest.raises(qh.InputError, match="a table with versions"):
        qh.read(tmp_path)
    with pytest.raises(qh.InputError, match="no Parquet file"):
        qh.read(tmp_path / "_delta_log")


@pytest.mark.parametrize("options", [{}, {"use_dictionary": False, "column_encoding": {"note": "DELTA_BYTE_ARRAY"}}])
def test_a_long_note_is_not_unpacked_for_each_row(monkeypatch, options):
    rows, note, sizes = 5000, "n" * 2000, []
    table = {"stage": 1, "state": "s", "decision": np.arange(rows), "next_state": "end", "cost": 1, "note": note}
    table = pa.Table.from_pandas(pd.DataFrame(table))
    real = parquet._column
    monkeypatch.setattr(parquet, "BULKY_ROWS_AT_ONCE", 200)
    monkeypatch.setattr(parquet, "_column", lambda array, *rest: sizes.append(array.nbytes) or real(array, *rest))
    assert stored(table, store_schema=False, **options).n_decisions == rows
    assert max(sizes) < rows * len(note) / 20
