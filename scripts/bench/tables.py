"""Writes one of the benchmark's synthetic tables: tables.py NAME ROWS PATH.

The seed and the order of the draws define each table, so that figures stay comparable between releases.
"""

import sys
from collections.abc import Callable
from pathlib import Path

import numpy as np
import polars as pl
from numpy.random import Generator
from numpy.typing import NDArray

MAP_SIDE = 800_000
DEATHS_PER_MATCH = 90
ROWS_PER_SMALL_FILE = 50
PRODUCTS = 2000
DEPARTMENTS = 12
YEAR_START = np.datetime64("2024-01-01", "ms")
CAUSES = [
    "M416",
    "SCAR-L",
    "M16A4",
    "AKM",
    "Down and Out",
    "Bluezone",
    "UMP9",
    "S1897",
    "Mini 14",
    "Punch",
    "Kar98k",
    "S686",
    "Micro UZI",
    "S12K",
    "SKS",
    "Falling",
    "Grenade",
    "Hit by Car",
]


def uneven_choices(random: Generator, options: int, rows: int) -> NDArray[np.int64]:
    """Picks by a power law, as with the sizes of towns."""
    popularity = 1 / np.arange(1, options + 1) ** 0.8
    return random.choice(options, rows, p=popularity / popularity.sum())


def map_positions(random: Generator, rows: int) -> NDArray[np.float64]:
    towns, countryside_share = 300, 0.15
    town_centres = random.uniform(0.08 * MAP_SIDE, 0.92 * MAP_SIDE, (towns, 2))
    town_radii = random.lognormal(np.log(6000), 0.6, (towns, 1))
    home = uneven_choices(random, towns, rows)
    positions = random.normal(size=(rows, 2))
    positions *= town_radii[home]
    positions += town_centres[home]
    in_countryside = np.flatnonzero(random.random(rows) < countryside_share)
    positions[in_countryside] = random.uniform(0, MAP_SIDE, (len(in_countryside), 2))
    return np.round(np.clip(positions, 0, MAP_SIDE), 1)


def hotspots(random: Generator, rows: int) -> pl.DataFrame:
    """Points on a map: dense towns in a thin countryside."""
    x, y = map_positions(random, rows).T
    return pl.DataFrame({"x": x, "y": y})


def players(random: Generator, rows: int) -> pl.DataFrame:
    """Ratings that follow from a few hidden talents, in overlapping groups."""
    groups, talents, ratings = 80, 10, 32
    group_talent = 1.3 * random.normal(size=(groups, talents))
    talent = group_talent[uneven_choices(random, groups, rows)]
    talent += random.normal(size=(rows, talents))
    influence = random.normal(size=(talents, ratings))
    noise = random.normal(size=(rows, ratings))
    values = np.round(55 + (3 * talent) @ influence + 4 * noise, 1)
    return pl.DataFrame({f"f{index}": values[:, index] for index in range(ratings)})


def deaths(random: Generator, rows: int) -> pl.DataFrame:
    """A battle game's log on two maps, with missing killers and repeated rows."""
    match = np.arange(rows) // DEATHS_PER_MATCH
    matches = int(match[-1]) + 1
    on_miramar = random.random(matches)[match] < 0.2
    miramar, erangel = map_positions(random, rows), map_positions(random, rows)
    victim_at = np.where(on_miramar.reshape(-1, 1), miramar, erangel)
    direction = random.normal(size=(rows, 2))
    killer_at = np.round(victim_at + direction * random.lognormal(7, 1.3, (rows, 1)), 1)
    seconds = np.minimum(60 + random.gamma(1.4, np.where(on_miramar, 520, 450)), 2300).astype(np.int64)
    placement = np.round(np.clip(50 - seconds / 46 + random.normal(0, 5, rows), 1, 50))
    match_ids = pl.Series([random.bytes(32).hex() for _ in range(matches)])

    def player_names() -> pl.Series:
        return "player" + pl.Series(random.integers(0, rows // 2, rows), dtype=pl.Int64).cast(pl.String)

    cause = pl.Series(CAUSES)[uneven_choices(random, len(CAUSES), rows)]
    killer = pl.DataFrame(
        {
            "killer_name": player_names(),
            "killer_placement": np.ceil(placement * random.uniform(0.01, 1, rows)),
            "killer_position_x": killer_at[:, 0],
            "killer_position_y": killer_at[:, 1],
        }
    )
    victim = pl.DataFrame(
        {
            "map": pl.Series(["ERANGEL", "MIRAMAR"])[on_miramar.astype(np.int64)],
            "match_id": match_ids[match],
            "time": seconds,
            "victim_name": player_names(),
            "victim_placement": placement,
            "victim_position_x": victim_at[:, 0],
            "victim_position_y": victim_at[:, 1],
        }
    )
    has_killer = pl.Series(random.random(rows) >= 0.07)
    log = cause.to_frame("killed_by").hstack(killer.select(pl.when(has_killer).then(pl.all()))).hstack(victim)
    order = np.arange(rows)
    repeated = np.flatnonzero(random.random(rows) < 0.01)
    order[repeated] = random.integers(0, rows, len(repeated))
    return log[order]


def chess(random: Generator, rows: int) -> pl.DataFrame:
    """Positions whose engine score says something, but not much, about how the game ends."""
    game_length = 20 + random.gamma(6, 20, rows).astype(np.int64)
    ply = (game_length * random.random(rows)).astype(np.int64)
    spread = 40 + 220 * ply / game_length
    evaluation = np.clip(random.standard_t(3, rows) * spread, -3000, 3000).astype(np.int64)
    castlings = random.binomial(3, np.minimum(ply / 40, 0.85))
    advantage = evaluation / 170 * (0.4 + ply / game_length) + random.logistic(size=rows)
    decisive = np.abs(advantage) >= 0.25 + game_length / 160 + 0.1 * castlings
    outcome = pl.Series(["draw", "black", "white"])[decisive * (1 + (advantage > 0))]
    return pl.DataFrame(
        {"Ply": ply, "GamePly": game_length, "HasCastled": castlings, "Eval": evaluation, "Result": outcome}
    )


def positions(random: Generator, rows: int) -> pl.DataFrame:
    """The same with a fifth feature: the balance of material, which the engine score mostly follows."""
    table = chess(random, rows)
    material = np.round(table["Eval"].to_numpy() / 100 + random.normal(size=rows)).astype(np.int64)
    return table.insert_column(4, pl.Series("Material", material))


def orders(random: Generator, rows: int) -> pl.DataFrame:
    """Deliveries, whose delay follows from 20 measures and 4 categories in ways that no line fits."""
    measures = random.normal(size=(rows, 20))
    measures = measures @ (np.identity(20) + 0.15 * random.normal(size=(20, 20)))
    options = {"carrier": 6, "region": 20, "product": 120, "depot": 200}
    picks = {name: uneven_choices(random, count, rows) for name, count in options.items()}
    carrier, region, product, depot = (random.normal(size=options[name])[pick] for name, pick in picks.items())
    f = measures.T
    delay = np.sin(2 * f[0]) + f[1] * f[2] / 2 + np.abs(f[3]) + np.where(f[4] > 1, f[5], 0) + f[6:12].sum(axis=0) / 5
    delay += carrier * np.tanh(f[12]) + (region + product + depot) / 2
    return pl.DataFrame(
        {
            **{f"f{index}": np.round(values, 3) for index, values in enumerate(f)},
            **{name: name[0] + pl.Series(pick).cast(pl.String) for name, pick in picks.items()},
            "late": delay + random.logistic(size=rows) > 2,
            "minutes": np.round(45 + 6 * delay + 4 * random.normal(size=rows), 1),
        }
    )


def embeddings(random: Generator, rows: int) -> pl.DataFrame:
    """Lists of 768 floats around five topics."""
    vectors = random.standard_normal((rows, 768), dtype=np.float32)
    vectors += 0.3 * random.standard_normal((5, 768), dtype=np.float32)[random.integers(0, 5, rows)]
    return pl.DataFrame({"embedding": pl.Series(vectors).arr.to_list()})


def coordinates(random: Generator, rows: int) -> pl.DataFrame:
    """The same vectors, with a column for each coordinate."""
    vectors = embeddings(random, rows)["embedding"].list.to_array(768).to_numpy()
    return pl.DataFrame({f"e{index}": values for index, values in enumerate(vectors.T)})


def wide(random: Generator, rows: int) -> pl.DataFrame:
    """2,000 columns of numbers."""
    return pl.DataFrame({f"c{index}": np.round(random.normal(50, 10, rows), 2) for index in range(2000)})


def readings(random: Generator, rows: int) -> pl.DataFrame:
    """What a sensor might upload, a few rows at a time."""
    sensor = "sensor" + pl.Series(random.integers(0, 100, rows), dtype=pl.Int64).cast(pl.String)
    return pl.DataFrame({"id": np.arange(rows), "sensor": sensor, "value": np.round(random.normal(20, 5, rows), 2)})


def notices(random: Generator, rows: int) -> pl.DataFrame:
    """Each row has one of four texts of 10,000 characters, which Parquet stores once for each row group."""
    texts = [random.bytes(5000).hex() for _ in range(4)]
    text = pl.Series(texts, dtype=pl.Enum(texts))[random.integers(0, len(texts), rows)]
    return pl.DataFrame({"id": np.arange(rows), "text": text})


def species(random: Generator, rows: int) -> pl.DataFrame:
    """200 classes that overlap."""
    kind = random.integers(0, 200, rows)
    traits = np.round(2 * random.normal(size=(200, 6))[kind] + random.normal(size=(rows, 6)), 3)
    label = "s" + pl.Series(kind, dtype=pl.Int64).cast(pl.String)
    return pl.DataFrame({**{f"f{index}": values for index, values in enumerate(traits.T)}, "species": label})


def purchases(random: Generator, rows: int) -> pl.DataFrame:
    """A shop's log for a year, in the order of time, with 50 rows for each customer on average."""
    product = uneven_choices(random, PRODUCTS, rows)
    seconds = np.sort(random.integers(0, 365 * 86_400, rows))
    return pl.DataFrame(
        {
            "customer": random.integers(0, max(1, rows // 50), rows),
            "time": YEAR_START + seconds * 1000,
            "product": product,
            "department": "d" + pl.Series(product % DEPARTMENTS).cast(pl.String),
            "amount": np.round(random.lognormal(2, 1, rows), 2),
        }
    )


def prices(random: Generator, rows: int) -> pl.DataFrame:
    """What those products cost from each moment on."""
    seconds = np.sort(random.integers(-30 * 86_400, 365 * 86_400, rows))
    return pl.DataFrame(
        {
            "product": random.integers(0, PRODUCTS, rows),
            "since": YEAR_START + seconds * 1000,
            "price": np.round(random.lognormal(1, 0.5, rows), 2),
        }
    )


MAKERS: tuple[Callable[[Generator, int], pl.DataFrame], ...] = (
    hotspots,
    players,
    deaths,
    chess,
    positions,
    orders,
    embeddings,
    coordinates,
    wide,
    readings,
    notices,
    species,
    purchases,
    prices,
)


def main(name: str, rows: str, path: str) -> None:
    make = next(maker for maker in MAKERS if maker.__name__ == name)
    table = make(np.random.default_rng(1), int(rows))
    if path.endswith(".parquet"):
        table.write_parquet(path)
    elif path.endswith(".files"):
        Path(path).mkdir()
        for index, rows_of_file in enumerate(table.iter_slices(ROWS_PER_SMALL_FILE)):
            rows_of_file.write_parquet(Path(path) / f"part-{index}.parquet")
    else:
        table.write_csv(path, datetime_format="%Y-%m-%d %H:%M:%S")


if __name__ == "__main__":
    main(*sys.argv[1:])
