"""A site list's carriers, codes and bandwidths, as vendors write them."""

import math
import re
import shlex

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from planners.base.errors import InputError
from scenarios.inputs import gather
from scenarios.load import load_scenario
from scenarios.readers.sites import read_sites
from scenarios.technologies import lte, nr
from scenarios.technologies.bands import LTE_BANDS


@pytest.fixture
def listed(tmp_path):
    """A list of cells c0, c1, ... with these further columns."""

    def write(titles, *values):
        rows = [f"c{i},47,{8 + i / 100},{own}" for i, own in enumerate(values)]
        (path := tmp_path / "cells.csv").write_text(
            "\n".join([f"id,lat,lon,{titles}", *rows]), encoding="utf-8"
        )
        return path

    return write


def inputs(path, technology="lte", **columns):
    return gather(load_scenario(path, {"technology": technology, "layout.columns": columns}))


def groups(path, technology="lte", **columns):
    """Each cell's carrier, numbered as they first appear."""
    carriers = inputs(path, technology, **columns).identities.carriers
    return carriers["carrier"].factorize()[0].tolist()


def test_bands_have_their_published_edges_and_duplex_modes():
    known = {
        6300: (20, "FDD", 791, 821),
        9700: (29, "SDL", 717, 728),
        40620: (41, "TDD", 2496, 2690),
        66661: (66, "FDD", 2110, 2200),
        70600: (88, "FDD", 422, 427),
    }
    assert {earfcn: tuple(lte.band_of(earfcn)) for earfcn in known} == known
    earfcns = [n for own in LTE_BANDS for n in own]
    assert earfcns == sorted(set(earfcns)) and lte.band_of(19300) is None
    band_of = nr.NR.air.band_of  # 2,655 MHz is in n7 and in n41, so only the band's number tells
    assert [band_of(math.nan, 2655, number).duplex for number in (7, 41)] == ["FDD", "TDD"]
    assert band_of(math.nan, 2655, None) is None


def test_a_gscn_is_on_the_synchronisation_raster():
    raster = {
        3 * n + (m - 3) // 2: 1.2 * n + 0.05 * m for n in (1, 1760, 2499) for m in (1, 3, 5)
    } | {7499: 3000, 7853: 3509.76, 22_256: 24_250.08}
    assert {gscn: nr.ssb_mhz(gscn) for gscn in raster} == pytest.approx(raster)


@given(st.integers(100_000, 3_279_165))
def test_an_nr_arfcn_is_found_from_its_frequency(arfcn):
    assert nr.arfcn_at(nr.downlink_mhz(arfcn)) == arfcn


def test_two_numbers_of_one_frequency_are_one_carrier_and_each_cell_keeps_its_own(listed):
    path = listed("earfcn", 37900, 40540, 38098)
    assert groups(path) == [0, 0, 1]
    carriers = inputs(path).identities.carriers
    assert carriers["channel"].tolist() == [37900, 40540, 38098]
    assert carriers["frequency_mhz"].tolist() == [2585, 2585, 2604.8]


@pytest.mark.parametrize(
    ("title", "same", "again", "other"),
    [
        ("ssbFrequency", 506670, 506670, 504990),
        ("gscnOrSsPbchArfcn", 6333, 506670, 6312),
        ("SsbFreqPos", 6333, 506670, 6312),
        ("SSB频点", 506670, 6333, 504990),
        ("SSB frequency (MHz)", 2533.35, 2533.35, 2524.95),
    ],
)
def test_nr_cells_share_a_carrier_where_their_ssbs_do(listed, title, same, again, other):
    rows = f"504000,{same}", f"513000,{again}", f"504000,{other}", "513000,0"
    assert groups(listed(f"arfcnDL,{title}", *rows), "nr") == [0, 0, 1, 0]


def test_an_ssb_does_not_part_lte_cells(listed):
    assert groups(listed("earfcn,ssbFrequency", "1300,633984", "1300,504990")) == [0, 0]


@pytest.mark.parametrize(
    ("titles", "rows"),
    [
        ("band", ["3", "B3", "7"]),
        ("band", ["1800", "1800.0", "2600"]),
        ("channel", ["3", "3", "1"]),
        ("band,channel", ["20,20", "20,20", "28,28"]),
    ],
)
def test_a_band_tells_carriers_apart_but_is_no_channel(listed, titles, rows):
    assert groups(path := listed(titles, *rows)) == [0, 0, 1]
    assert inputs(path).identities.carriers[["channel", "frequency_mhz"]].isna().all(axis=None)


def test_a_cell_without_a_carrier_stays_in_its_band(listed):
    rows = "3,1300", "3,1300", "20,6300", "20,-1", "7,65535"
    assert groups(listed("band,earfcn", *rows)) == [0, 0, 1, 1, 2]


@pytest.mark.parametrize(
    ("titles", "rows"),
    [
        *((title, [1650, 3100]) for title in ("earfcnDL", "DlEarfcn", "频点", "DL Channel")),
        ("中心载频的信道号", [1650, 3100]),
        ("Center Frequency", [1650, 3100]),
        ("下行链路的中心载频(MHz)", [1850, 2655]),
        ("earfcndl,earfcn,earfcnul", ["1650,,19650", "-1,3100,21100"]),
    ],
)
def test_titles_of_the_carrier(listed, titles, rows):
    carriers = inputs(listed(titles, *rows)).identities.carriers
    assert carriers["frequency_mhz"].tolist() == [1850, 2655]


@pytest.mark.parametrize(
    ("titles", "rows"),
    [
        *((t, [301, -1, 65535]) for t in ("nRPCI", "PhyCellId", "physicalLayerCellId", "NR PCI")),
        ("physicalLayerCellIdGroup,physicalLayerSubCellId", ["100,1", "-1,-1", "5,"]),
    ],
)
def test_titles_and_placeholders_of_the_pci(listed, titles, rows):
    assert inputs(listed(titles, *rows)).identities.today == {"c0": 301}


def test_ncc_and_bcc_make_the_bsic_however_whole_ones_are_written(listed):
    path = listed("bcch,bsIdentityCodeNCC,bsIdentityCodeBCC", "5,2,7", "9,0,3")
    found = gather(load_scenario(path, {"codes.bsic_as": "digits"})).identities
    assert found.today == {"c0": 0o27, "c1": 0o03} and not found.notes


@pytest.mark.parametrize(
    ("band", "mhz"), [("PCS", 1930.4), ("GSM1900", 1930.4), ("pcs-1900", 1930.4), ("DCS", 1805.4)]
)
def test_the_band_says_where_channel_513_is(listed, band, mhz):
    assert load_scenario(listed("band,bcch", f"{band},513")).frequencies_mhz([513]) == [mhz]


def test_a_scenario_may_not_put_pcs_channels_in_dcs(listed):
    with pytest.raises(InputError, match=r"set radio\.frequency_mhz = 1900"):
        gather(load_scenario(listed("band,bcch", "PCS,513"), {"radio.frequency_mhz": 1800}))


@pytest.mark.parametrize(
    ("title", "earfcn", "values", "mhz"),
    [
        ("dlChannelBandwidth", 1300, [20000, 1400], [20, 1.4]),
        ("DlBandWidth", 1300, ["CELL_BW_N100", "CELL_BW_N15"], [20, 3]),
        ("DlBandwidth", 636666, ["CELL_BW_N100", "CELL_BW_40M"], [100, 40]),
        ("dlChBw", 1300, ["15 MHz", "1.4 MHz"], [15, 1.4]),
        ("dlChBw", 1300, [100, 50], [10, 5]),
        ("Bandwidth", 1300, [100, 15], [20, 3]),
        ("带宽", 1300, [20, 15], [20, 15]),
        ("bSChannelBwDL", 636666, [100, 50], [100, 50]),
        ("Bandwidth (PRB)", 636666, [273, 51], [100, 20]),
        ("Bandwidth", "", [100, 50], [np.nan, np.nan]),
    ],
)
def test_bandwidths(listed, title, earfcn, values, mhz):
    cells = read_sites(listed(f"earfcn,{title}", *(f"{earfcn},{x}" for x in values))).cells
    np.testing.assert_array_equal(cells["width_mhz"], mhz)


def test_placeholders_cost_no_column(listed):
    titles = "height,azimuth,bcch,tch1,trx,power (dBm)"
    found = read_sites(listed(titles, "30,90,7,9,2,40", *["-1,65535,-1,65535,-1,-999"] * 5))
    read = ["height_m", "azimuth_deg", "control_channel", "carriers", "power_dbm"]
    assert found.cells[read].iloc[0].tolist() == [30, 90, 7, 2, 40]
    assert found.cells[read][1:].isna().all(axis=None)
    assert found.cells["channels"].tolist() == ["7 9", *[""] * 5]
    assert sum("placeholder" in note for note in found.notes) == 6


def test_minus_one_is_a_height_among_other_negative_ones(listed):
    assert read_sites(listed("height", -1, -4, 20)).cells["height_m"].tolist() == [-1, -4, 20]


def test_a_column_of_nothing_but_placeholders_is_understood(listed):
    notes = " ".join(read_sites(listed("PCI", -1, "TBD")).notes)
    assert "placeholder" in notes and "not read" not in notes


def test_a_slip_among_channel_numbers_is_no_carrier_of_its_own(listed):
    assert groups(listed("earfcn", 1300, 1300, "l300", 1300)) == [0, 0, 0, 0]


@pytest.mark.parametrize("title", ["Mast Height", "Ant Hgt", "Ant Hgt,Tower Height"])
def test_units_in_the_values_of_a_column_found_by_its_words(listed, title):
    rows = [value + ",99m" * title.count(",") for value in ("25m", "100 ft", "50'")]
    assert read_sites(listed(title, *rows)).cells["height_m"].tolist() == pytest.approx(
        [25, 30.48, 15.24]
    )


@pytest.mark.parametrize(
    ("technology", "title", "values"),
    [
        ("lte", "Layer carrier", ["F1", "F2"]),
        ("lte", "Serving EARFCN cfg", [1300, 6300]),
        ("lte", "Tuned frequency (MHz)", [1815, 1835.1]),
        ("lte", "Current PCI", [5, 6]),
        ("nr", "Measured SSB ARFCN", [633984, 636576]),
        ("gsm", "Live BCCH", [5, 9]),
        ("gsm", "Live BSIC", [5, 9]),
        ("gsm", "Carrier power (dBm)", [40, 43]),
    ],
)
def test_a_plan_asks_about_an_unread_column_and_both_answers_work(
    listed, technology, title, values
):
    with pytest.raises(InputError, match=re.escape(f"{title!r} was not read")) as asked:
        inputs(path := listed(title, *values), technology)
    flags = re.findall(r"--column ('.*?'|\S+)", str(asked.value))
    assert len(flags) == 2
    for flag in flags:
        field, column = shlex.split(flag)[0].split("=")
        inputs(path, technology, **{field: column})


def test_a_plan_does_not_ask_about_what_it_does_not_rest_on(listed):
    inputs(listed("Current PCI,Power supply (V)", "5,48", "6,48"), "gsm")
    inputs(listed("pci,PCI mod 3,Live BSIC,RS power", "5,2,1,15", "6,0,2,18"))


@pytest.mark.parametrize("technology", ["gsm", "tetra", "lte", "nr", "wifi"])
def test_a_crowd_at_one_position_is_refused(tmp_path, technology):
    rows = [f"c{i},48.25,11.5,{i}" for i in range(300)]
    (path := tmp_path / "a.csv").write_text("\n".join(["id,lat,lon,azimuth", "far,48,11,0", *rows]))
    with pytest.raises(InputError, match=r"300 .* position \((latitude 48.25, longitude 11.5|x )"):
        inputs(path, technology)
