"""Channels by country, against the well-known national rules."""

import pytest

import chanplan
from planners.base.errors import InputError
from scenarios.inputs import gather
from scenarios.technologies.wifi import blocks_in, usual_channels
from sim.wifi.network import WifiNetwork

LOW, HIGH = [36, 40, 44, 48], [149, 153, 157, 161, 165]


def test_national_channels():
    for band in (2.4, 5, 6):
        assert usual_channels(band, "DE", True) == usual_channels(band, "EU", True)
    assert usual_channels(5, "CN", True) == [*LOW, 52, 56, 60, 64, *HIGH]
    assert usual_channels(5, "JP", True)[-1] == 144
    assert not {120, 124, 128} & {*usual_channels(5, "AU", True)}
    assert usual_channels(5, "CA", False) == usual_channels(5, "US", False) == LOW + HIGH
    assert usual_channels(6, "US", True)[-1] == 233


def test_a_country_limits_the_width():
    numbers = [*LOW, 52, 56, 60, 64]
    assert blocks_in(numbers, [160], 5, True, "DE") and not blocks_in(numbers, [160], 5, True, "IN")


def test_a_region_reaches_the_network(tmp_path):
    def network(band, region):
        (path := tmp_path / "aps.csv").write_text(f"id,x,y,band\na,0,0,{band}\nb,9,0,{band}\n")
        settings = {"technology": "wifi", "wifi.region": region}
        return WifiNetwork(gather(chanplan.load_scenario(path, settings)))

    assert network(5, "CN").labels == usual_channels(5, "CN", True)
    with pytest.raises(InputError, match="CN has no channel at 6 GHz"):
        network(6, "CN")
    with pytest.raises(InputError, match="such as GB"):
        network(5, "UK")
