"""A cell with several antennas is one cell, and all of them radiate."""

import numpy as np
import pytest

import chanplan
from scenarios.inputs import gather
from scenarios.load import load_scenario
from scenarios.readers.sites import read_sites
from sim.calibration.model import Propagation
from sim.radio.signal import received_dbm


def write(path, *lines):
    path.write_text("\n".join(lines))
    return path


@pytest.mark.parametrize(
    ("titles", "first", "second", "cells"),
    [
        ("id,lon,azimuth,earfcn,pci", "road,8,0,100,7", "road,8,180,100,7", 1),
        ("cell,lon,azimuth,earfcn,pci", "road,8,0,100,7", "road,8.02,0,100,7", 1),
        ("cell,lon,azimuth,bcch,bsic", "road,8,0,10,7", "road,8,180,10,7", 1),
        ("eNodeB,cell id,lon,azimuth,pci", "70,1,8,0,7", "70,1,8.01,180,7", 1),
        ("cell,lon,azimuth,earfcn,pci", "road,8,0,100,7", "road,8,180,100,8", 2),
        ("cell,lon,azimuth,earfcn,pci", "road,8,0,100,7", "road,8,180,1300,7", 2),
        ("cell,lon,azimuth,bcch,bsic", "road,8,0,10,7", "road,8,180,10,6", 2),
        ("cell,lon,azimuth,pci", "road,8,0,7", "road,9,180,7", 2),
        ("site,lon,azimuth,pci", "hill,8,0,7", "hill,8,180,7", 2),
        ("cell id,lon,azimuth,pci", "1,8,0,7", "1,8.01,0,7", 2),
        ("eNodeB,cell id,lon,azimuth,pci", "70,1,8,0,7", "71,1,8.01,0,7", 2),
        ("id,sector,lon,azimuth,pci", "x,1,8,0,7", "y,1,8,90,7", 2),
        ("cell,lon,azimuth", "hill,8,0", "hill,8,180", 2),
    ],
)
def test_which_rows_are_the_antennas_of_one_cell(tmp_path, titles, first, second, cells):
    found = read_sites(
        write(
            tmp_path / "a.csv",
            *(f"{x},{y}" for x, y in [(titles, "lat"), (first, 47), (second, 47)]),
        )
    )
    assert (len(found.cells), len(found.further_antennas)) == (cells, 2 - cells)


def test_a_cell_is_heard_as_the_sum_of_its_antennas(tmp_path):
    antennas = ["47,8,90,30", "47.01,8.01,0,25", "47,8,270,20", "47,8.03,200,40"]

    def model(*names):
        rows = [f"{name},{own},7" for name, own in zip(names, antennas, strict=True)]
        path = write(tmp_path / "a.csv", "cell,lat,lon,azimuth,height,pci", *rows)
        return Propagation.of(gather(load_scenario(path, {"technology": "lte"})))

    joined, apart = model("road", "town", "road", "road"), model("a", "town", "b", "c")
    assert joined.layout.ids == ("road", "town")
    xy = np.random.default_rng(1).uniform(-3000, 3000, (50, 2))
    each = received_dbm(apart.field.median(), xy, np.arange(4)).astype(float)
    summed = 10 * np.log10((10 ** (each[:, [0, 2, 3]] / 10)).sum(axis=1))
    heard = received_dbm(joined.field.median(), xy, np.arange(2))
    assert heard == pytest.approx(np.column_stack([summed, each[:, 1]]), abs=0.01)
    assert joined.terms(np.zeros(50, int), xy).signal_dbm == pytest.approx(summed, abs=0.1)


def test_a_new_cell_with_two_antennas_gets_one_pci(tmp_path):
    rows = ["road,47,8,90,2175,,20", "road,47,8,270,2175,,20", "town,47.01,8,180,66661,4,10"]
    path = write(tmp_path / "a.csv", "cell,lat,lon,azimuth,earfcn,pci,bandwidth", *rows)
    settings = {"technology": "lte", "radio.samples_per_cell": 30}
    plan = chanplan.plan(path, settings, seconds=0.2, least_change=True).carriers
    assert plan[["cell", "channel", "frequency_mhz", "width_mhz"]].to_numpy().tolist() == [
        ["road", 2175, 2132.5, 20],
        ["town", 66661, 2132.5, 10],
    ]
    assert plan["code"].nunique() == 2
