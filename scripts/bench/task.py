"""What every peer's script shares: its arguments, and how it reports."""

import json
import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

PHASE_SQL = "case when time < 0.4 then 'Early' when time < 0.7 then 'Mid' else 'Late' end"
TEST_SHARE = 0.2
FOLDS = 3

Quality = Mapping[str, float]


@dataclass(frozen=True)
class Task:
    work: str
    input: str
    out: str
    tables: dict[str, str] = field(default_factory=dict)
    k: int = 0
    label: str = ""
    features: list[str] = field(default_factory=list)
    grid: dict[str, list[int]] = field(default_factory=dict)

    @property
    def output(self) -> str:
        return str(Path(self.out) / "data.parquet")


def serve(*works: Callable[[Task], Quality]) -> None:
    """Does the work that the JSON argument names, and prints its quality as JSON."""
    task = Task(**json.loads(sys.argv[1]))
    Path(task.out).mkdir(parents=True, exist_ok=True)
    quality = next(work for work in works if work.__name__ == task.work)(task)
    print(json.dumps({name: float(value) for name, value in quality.items()}))
