"""The usual names of a site list's columns, and the units of its radio settings."""

import re
from typing import Any

import numpy as np

from planners.arrays import Floats
from planners.errors import InputError
from scenarios.plans import CHANNEL_NAMES, channel_texts
from scenarios.sources import SiteOptions
from scenarios.tables import Table, Vocabulary
from scenarios.tables.names import plain

_POWERS = "power txpower txpwr transmitpower pwr leistung puissance moc"
VOCABULARY = Vocabulary(
    {
        "id": "cellname cellid cell sectorid sectorname emetteurid id siteid stationid idstacji "
        "opref "
        "sitecode siteno sitenumber site station sitename name nom nazwa zelle code fid objectid",
        "lat": "lat latitude latitudedd latdd latdeg latitudedeg sitelat sitelatitude celllat "
        "latwgs84 wgs84lat latitudewgs84 latitudedecimal latdec gpslat breite breitengrad latitud "
        "latitudine szergeogrstacji szerokosc latdms latitudedms",
        "lon": "lon lng long longitude longitudedd londd longdd londeg longitudedeg sitelng "
        "sitelon sitelong sitelongitude celllon lonwgs84 wgs84lon longitudewgs84 longitudedecimal "
        "londec gpslon lange langengrad laenge longitud longitudine dlgeogrstacji dlugosc londms "
        "longitudedms",
        "x": "geometryx easting eastings x xm east xcoord coordx coordonneex rechtswert ekoord e",
        "y": "geometryy northing northings y ym north ycoord coordy coordonneey hochwert nkoord n",
        "position": "wkt geometry geom thegeom latlon latlng latlong coordinates coordonnees "
        "position geopoint",
        "lat_hemisphere": "ns latdir latdirection lathemisphere",
        "lon_hemisphere": "ew londir longdirection londirection lonhemisphere",
        "azimuth_deg": "azimuthdeg azimuth azimut azimutantenne antennaazimuth azymut bearing "
        "bearingdeg az azi direction orientation heading",
        "height_m": "heightm height antennaheight antennaheightm antennaht antheight "
        "altitudeantenne hauteur antennenhohe hohe heightagl agl heightft antennaheightft",
        "tilt_deg": "tiltdeg tilt downtilt totaltilt mechanicaltilt mtilt",
        "power": " ".join(
            name + unit for name in _POWERS.split() for unit in ("dbm", "dbw", "w", "")
        ),
        "eirp": " ".join(
            name + unit for name in ("eirp", "erp") for unit in ("dbm", "dbw", "w", "")
        ),
        "antenna": "antenna antennamodel antennatype pattern",
        "erlangs": "erlangs erlang erl traffic trafficerl busyhourerlangs",
        "channels": CHANNEL_NAMES,
        "operator": "operator operateur nazwaoperatora betreiber operador operatore mno provider "
        "licensee net mnc",
        "country": "mcc",
        "band": "band freqband frequencyband bande systemetelecom frequencymhz frequency freq",
        "technology": "technology radio transtype rat system generation",
    }
)
_DEGREES = "°|º|deg|degrees"
_POWER_UNIT = re.compile(r"(?i)(dbm|dbw|kw|(?<![a-z])w|watts?)\W*$")
_DIPOLE_DB, _FOOT_M = 2.15, 0.3048


def radio_columns(table: Table, options: SiteOptions) -> dict[str, Any]:
    def numbers(field: str, low: float, high: float, unit: str) -> Floats:
        column = table.find(field)
        return (
            np.full(len(table), np.nan)
            if column is None
            else table.numbers(column, low, high, unit)
        )

    def texts(field: str) -> list[str]:
        return [""] * len(table) if (column := table.find(field)) is None else table.texts(column)

    return {
        "azimuth_deg": numbers("azimuth_deg", -360, 360, _DEGREES) % 360,
        "height_m": _height_m(table),
        "tilt_deg": numbers("tilt_deg", -90, 90, _DEGREES),
        "power_dbm": _power_dbm(table, "power", options),
        "eirp_dbm": _power_dbm(table, "eirp", options),
        "erlangs": numbers("erlangs", 0, 1e5, "Erl|E"),
        "antenna": texts("antenna"),
        "band": texts("band"),
        "channels": channel_texts(table),
    }


def _height_m(table: Table) -> Floats:
    if (column := table.find("height_m")) is None:
        return np.full(len(table), np.nan)
    in_feet = [
        text.lower().endswith("ft") or plain(table.header[column]).endswith(("ft", "feet"))
        for text in table.texts(column)
    ]
    return table.numbers(column, -200, 3000, "m|ft") * np.where(in_feet, _FOOT_M, 1)


def _power_dbm(table: Table, field: str, options: SiteOptions) -> Floats:
    """The unit is taken from the value, else the column's name, else the option."""
    if (column := table.find(field)) is None:
        return np.full(len(table), np.nan)
    title, read = plain(table.header[column]), table.numeral_reader(column, -100, 1e6)
    stated = re.search(r"(dbm|dbw|kw|w|watts?)$", title)

    def in_dbm(text: str) -> float:
        own = _POWER_UNIT.search(text)
        unit = own[1] if own else stated[1] if stated else options.power_unit
        if unit is None:
            raise InputError(f"{text} could be dBm, dBW or W; set the option power_unit")
        value, unit = read(text[: own.start()].strip() if own else text), unit.lower()
        if not unit.startswith("db") and value <= 0:
            raise InputError(f"found {text!r}; a power in watts must be above 0")
        dbm = (
            value + 30 * (unit == "dbw")
            if unit.startswith("db")
            else 10 * np.log10(value) + 30 * (1 + (unit == "kw"))
        )
        if not -30 <= dbm <= 100:
            raise InputError(
                f"found {text!r}, which is {dbm:g} dBm; it must be from -30 to 100 dBm"
            )
        return float(dbm)

    return table.values(column, in_dbm) + _DIPOLE_DB * title.startswith("erp")
