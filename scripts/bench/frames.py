"""Polars reads and writes for the peers that have no reader of their own, as it is the fastest usual choice."""

import polars as pl


def read_table(path: str) -> pl.DataFrame:
    return (pl.read_parquet if path.endswith(".parquet") else pl.read_csv)(path)
