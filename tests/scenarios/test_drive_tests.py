"""Which cell and which level each row of a drive test is read as."""

import math

import numpy as np
import pytest

import chanplan
from planners.base.errors import InputError
from scenarios.readers.drive_cells import Transmitters
from scenarios.readers.measurements import measured, read_points
from scenarios.readers.sites import read_sites
from scenarios.schema.sources import SiteOptions
from scenarios.technologies import TECHNOLOGIES

ONE = "id,lat,lon A,47,8"
BY_PCI = "id,lat,lon,pci,earfcn A,47,8,5,2175 B,47,8,5,5230 C,47,8.3,5,2175"


@pytest.fixture
def read(tmp_path):
    def read(sites, drive, technology="lte", **columns):
        for name, text in (("sites.csv", sites), ("drive.csv", drive)):
            (tmp_path / name).write_text(text.replace(" ", "\n"))
        listed = read_sites(tmp_path / "sites.csv")
        known = Transmitters(listed.roster, listed.cells, False, TECHNOLOGIES.get(technology))
        points = read_points(tmp_path / "drive.csv", SiteOptions(columns=columns), None, False)
        points, cells, levels = measured(points, known, np.zeros(len(listed.cells)))
        return [listed.roster.ids[i] for i in cells], levels.tolist(), " ".join(points.notes)

    return read


def test_a_pci_is_settled_by_frequency_and_then_by_nearness(read):
    rows = "47,8.01,5,66661,-70 47,8.01,5,5230,-71 47,8.29,5,2175,-72"
    doubtful = "47,8.15,5,2175,-73 47,8,6,2175,-74 47,8,2147483647,2175,-75"
    cells, levels, notes = read(BY_PCI, f"lat,lon,PCI,EARFCN,RSRP {rows} {doubtful}")
    assert (cells, levels) == (["A", "B", "C"], [-70, -71, -72])
    assert all(words in notes for words in ("equally near", "PCI 6 on 2175", "placeholder"))


def test_a_pci_on_two_carriers_of_one_site_needs_the_carrier(read):
    with pytest.raises(InputError, match="neither is clearly nearer"):
        read(BY_PCI, "lat,lon,PCI,RSRP 47,8.01,5,-70")


def test_a_far_cell_only_shares_the_pci(read):
    sites = "id,lat,lon,pci " + " ".join(f"c{i},47,{8 + i / 100},{i}" for i in range(60))
    assert read(sites, "lat,lon,pci,rsrp 47,8,2,-70 47,8,59,-80")[0] == ["c2"]


def test_a_bsic_goes_with_its_bcch(read):
    sites = "id,lat,lon,bsic,bcch A,47,8,12,3 B,47,8,12,9"
    assert read(sites, "lat,lon,BSIC,ARFCN,RxLev 47,8.01,12,9,40", "gsm")[:2] == (["B"], [-70])


@pytest.mark.parametrize("key", ["eNB,CellID 9,1", "x1,ECI 0,2305.0", "x1,CellID 0,1"])
def test_a_local_id_is_not_given_to_the_first_site(read, key):
    titles, values = key.split()
    sites = "eNB,CellID,lat,lon 8,1,47,8 8,2,47,8 9,1,47,8.2"
    assert read(sites, f"{titles},lat,lon,rsrp {values},47,8.19,-70")[0] == ["9-1"]


def test_several_pcis_are_not_all_given_to_a_lone_cell(read):
    with pytest.raises(InputError, match="shows 2 cells"):
        read(ONE, "lat,lon,pci,rsrp 47,8.1,4,-70 47,8.1,5,-90")


@pytest.mark.parametrize("placeholder", ["0", "-200.0", "2147483647", "-999"])
def test_placeholders_are_left_out_however_many(read, placeholder):
    _, levels, notes = read(ONE, "lat,lon,RSRP 47,8.1,-70" + f" 47,8.1,{placeholder}" * 5)
    assert levels == [-70] and "5 rows" in notes


@pytest.mark.parametrize(
    ("technology", "titles", "values", "dbm"),
    [
        ("lte", "RSRP", "97", -43),
        ("nr", "RSRP", "100", -56),
        ("gsm", "SS-RSRP", "60", -96),
        ("gsm", "RSSI,Serving_RSRP_mean", "-50,-80", -80),
        ("nr", "LTE_RSRP,SS_RSRP", "-70,-90", -90),
        ("lte", "SS_RSRP,LTE_RSRP", "-90,-70", -70),
    ],
)
def test_the_level_is_the_technologys_rsrp(read, technology, titles, values, dbm):
    assert read(ONE, f"lat,lon,{titles} 47,8.1,{values}", technology)[1] == [dbm]


@pytest.mark.parametrize(
    ("titles", "field"), [("Best_RSRP,RSSI", "rsrp"), ("RSSI,Speed", "signal_dbm")]
)
def test_a_doubtful_level_is_asked_about(read, titles, field):
    drive, title = f"lat,lon,{titles} 47,8.1,-80,-50", titles.split(",")[0]
    with pytest.raises(InputError, match=f"--column {field}={title}"):
        read(ONE, drive)
    assert read(ONE, drive, **{field: title})[1] == [-80]


@pytest.mark.parametrize(
    ("settings", "environment"), [({}, "urban"), ({"radio.environment": "open"}, "open")]
)
def test_a_bare_list_takes_its_surroundings_from_the_measurements(tmp_path, settings, environment):
    """Two distant sites suggest open country; these levels are Hata's for a city, less 2 dB."""
    (tmp_path / "cells.csv").write_text("id,lat,lon,eirp (dBm)\nA,10,20,50\nB,10.4,20,50\n")
    rows = [
        f"A,{10 + km / 110.6:.5f},20,{50 - 126.4 - 35.22 * math.log10(km) - 2:.1f}"
        for km in (0.4, 0.7, 1.0, 1.5, 2.1, 2.8, 3.3)
    ]
    (tmp_path / "drive.csv").write_text("\n".join(["cell,lat,lon,signal_dbm", *rows]))
    found = chanplan.calibrate(tmp_path / "cells.csv", tmp_path / "drive.csv", settings)
    assert found.model.inputs.scenario.radio.environment == environment
    assert (found.errors["rmse_db"]["before"] < 3) == (environment == "urban")
