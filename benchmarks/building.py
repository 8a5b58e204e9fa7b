"""A building, planned and drawn from the command line: `python benchmarks/building.py`."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from harness import header, row
from releases import HOME, command

COLUMNS, ROWS, ROOM_M = 25, 20, 6.0
"""A floor has 500 rooms, 1,000 walls and 50 access points."""


def tower(folder: Path, floors: int) -> list[object]:
    """Every access point has two radios, and all are on the same two channels."""
    rng = np.random.default_rng(1)
    floor, x, y = np.indices((floors, COLUMNS, ROWS)).reshape(3, -1) * [[1], [ROOM_M], [ROOM_M]]
    walls = pd.concat(
        pd.DataFrame({"floor": floor, "x1": x, "y1": y, "x2": x + dx, "y2": y + dy})
        for dx, dy in [(ROOM_M, 0), (0, ROOM_M)]
    )
    walls["loss_db"] = rng.choice([3, 3, 5, 10], len(walls))
    floor, x, y = np.indices((floors, 10, 5)).reshape(3, -1) * [[1], [15], [24]]
    x, y = np.array([x + 7.5, y + 12]) + rng.uniform(-4, 4, (2, len(x)))
    points = pd.DataFrame({"id": [f"ap{n}" for n in range(len(x))], "floor": floor, "x": x, "y": y})
    radios = pd.concat(
        points.assign(band=band, channel=channel, mbps=rng.uniform(0.3, 1.7, len(x)) * mbps)
        for band, channel, mbps in [(2.4, 1, 12), (5, 36, 60)]
    )
    walls.to_csv(folder / "walls.csv", index=False)
    radios.round(1).to_csv(folder / "radios.csv", index=False)
    return [folder / "radios.csv", "--set=technology=wifi", f"--set=wifi.walls={folder}/walls.csv"]


if __name__ == "__main__":
    header("Access points", "Walls", "Seconds", "GB", "Time ratio")
    with tempfile.TemporaryDirectory() as scratch:
        command(HOME, "plan", *tower(Path(scratch), 1), "--seconds=1")
        small, large = (
            command(HOME, "plan", *tower(Path(scratch), floors), f"--seconds={1.5 * floors}")
            for floors in (10, 100)
        )
    row(500, "10,000", *small.shown(), None)
    row("5,000", "100,000", *large.shown(), f"{large.seconds / small.seconds:.1f}")
