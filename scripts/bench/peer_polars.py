"""Polars on its own, with the whole table in one process."""

import polars as pl
from frames import read_table
from task import PHASE_SQL, Quality, Task, serve


def describe(task: Task) -> Quality:
    table = read_table(task.input)
    table.write_parquet(task.output)
    table.describe()
    distinct = [column.n_unique() for column in table.iter_columns()]
    return {"columns": len(distinct)}


def prepare(task: Task) -> Quality:
    first, last = pl.col("time").min(), pl.col("time").max()
    clean = pl.scan_csv(task.input).drop_nulls().unique(maintain_order=True)
    scaled = clean.with_columns(time=(pl.col("time") - first) / (last - first))
    table = scaled.with_columns(phase=pl.sql_expr(PHASE_SQL)).collect()
    table.write_parquet(task.output)
    counts = table.group_by("phase", "killed_by").len()
    return {"rows": sum(counts["len"])}


def events(task: Task) -> Quality:
    amount = pl.col("amount")
    purchases = pl.scan_csv(task.input, schema_overrides={"time": pl.Datetime}).sort("time", maintain_order=True)
    prices = pl.scan_csv(task.tables["prices"], schema_overrides={"since": pl.Datetime})
    cells = (
        purchases.with_columns(
            previous=amount.shift().over("customer"),
            recent=amount.rolling_sum(10, min_samples=1).over("customer"),
        )
        .join_asof(
            prices.sort("since", maintain_order=True),
            left_on="time",
            right_on="since",
            by="product",
            check_sortedness=False,
        )
        .group_by("customer", "department")
        .agg(value=(amount * pl.col("price") + pl.col("recent") - pl.col("previous")).sum())
    )
    table = cells.collect().pivot("department", index="customer", values="value").fill_null(0)
    table.write_parquet(task.output)
    weighted = pl.sum_horizontal(pl.col(name) * (int(name[1:]) + 1) for name in table.columns[1:])
    return {"rows": table.height, "checksum": table.select((weighted * (pl.col("customer") % 97 + 1)).sum()).item()}


if __name__ == "__main__":
    serve(describe, prepare, events)
