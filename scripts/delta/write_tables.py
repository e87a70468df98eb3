"""Writes Delta tables with the deltalake package, and beside each the rows that it reads back, as NAME.parquet."""

import sys
from collections.abc import Callable
from datetime import UTC, date, datetime
from decimal import Decimal
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
from deltalake import DeltaTable, Field, QueryBuilder, write_deltalake


def numbers(*values: int) -> pa.Table:
    return pa.table({"x": pa.array(values, pa.int64())})


def overwritten(path: Path) -> None:
    write_deltalake(path, numbers(1, 2))
    write_deltalake(path, numbers(3), mode="overwrite")


def edited(path: Path) -> None:
    for x in range(4):
        write_deltalake(path, numbers(x, x + 10), mode="append")
    DeltaTable(path).delete("x = 11")
    DeltaTable(path).update({"x": "x * 100"}, predicate="x = 2")
    DeltaTable(path).optimize.compact()
    write_deltalake(path, numbers(7), mode="append")


def restored(path: Path) -> None:
    overwritten(path)
    DeltaTable(path).restore(0)


def emptied(path: Path) -> None:
    write_deltalake(path, numbers(1))
    DeltaTable(path).delete()


def created(path: Path) -> None:
    DeltaTable.create(path, numbers().schema)


def partitioned(path: Path) -> None:
    keys = {
        "zip": ["02116", "a/b c%20=é", None],
        "month": pa.array([2, -11, None], pa.int32()),
        "day": [date(2024, 2, 29), date(1969, 1, 1), None],
        "at": pa.array([datetime(2024, 1, 1, 10, 0, 0, 5, UTC), datetime(2024, 7, 1, tzinfo=UTC), None]),
        "clock": [datetime(2024, 1, 1, 10), datetime(2024, 7, 1), None],
        "ok": [True, False, None],
        "price": pa.array([Decimal("1.50"), Decimal("20.05"), None], pa.decimal128(9, 2)),
        "share": [0.1, 1e21, None],
    }
    write_deltalake(path, pa.table({**keys, "x": [1, 2, 3]}), partition_by=list(keys))


def checkpointed(path: Path) -> None:
    partitioned(path)
    DeltaTable(path).delete("x = 1")
    DeltaTable(path).create_checkpoint()
    for commit in (path / "_delta_log").glob("*0.json"):
        commit.unlink()
    DeltaTable(path).update({"x": "20"}, predicate="x = 2")


def checkpointed_in_parts(path: Path) -> None:
    """Only Spark writes parts, so a checkpoint is cut up. A later one has lost a part."""
    edited(path)
    log = path / "_delta_log"
    for kept in (3, 2):
        DeltaTable(path).create_checkpoint()
        (whole,) = log.glob("*.checkpoint.parquet")
        actions = pq.read_table(whole)
        for part in range(kept):
            rows = actions.take(list(range(part, len(actions), 3)))
            pq.write_table(rows, log / whole.name.replace("parquet", f"{part + 1:010}.{3:010}.parquet"))
        for file in [whole, log / "_last_checkpoint", *log.glob("*00.json")]:
            file.unlink()
        write_deltalake(path, numbers(kept + 50), mode="append")


def evolved(path: Path) -> None:
    write_deltalake(path, pa.table({"x": [1], "s": [{"a": 1}]}))
    wider = pa.table({"y": ["new"], "x": [2], "s": [{"a": 2, "b": [1.5]}]})
    write_deltalake(path, wider, mode="append", schema_mode="merge")
    DeltaTable(path).alter.add_columns([Field("never", "date")])


def replaced(path: Path) -> None:
    write_deltalake(path, numbers(1))
    write_deltalake(path, pa.table({"word": ["a"], "x": ["b"]}), mode="overwrite", schema_mode="overwrite")


def with_features(path: Path) -> None:
    features = {"delta.enableChangeDataFeed": "true", "delta.enableDeletionVectors": "true"}
    write_deltalake(path, numbers(1, 2), configuration=features)
    DeltaTable(path).delete("x = 1")


def mapped(path: Path) -> None:
    rows = pa.table({"a key": ["k"], "x y": [1], "s": [{"in ner": 2}]})
    write_deltalake(path, rows, partition_by=["a key"], configuration={"delta.columnMapping.mode": "name"})


WRITERS: list[Callable[[Path], None]] = [
    overwritten,
    edited,
    restored,
    emptied,
    created,
    partitioned,
    checkpointed,
    checkpointed_in_parts,
    evolved,
    replaced,
    with_features,
    mapped,
]

for write in WRITERS:
    folder = Path(sys.argv[1]) / write.__name__
    write(folder)
    current = QueryBuilder().register("t", DeltaTable(folder)).execute("select * from t").read_all()
    names = [field.name for field in DeltaTable(folder).schema().fields]
    pq.write_table(pa.table(current).select(names), folder.with_suffix(".parquet"))
