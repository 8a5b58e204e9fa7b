"""The usual names of a site list's columns, and the units of its radio settings."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from planners.base.arrays import Floats
from planners.base.errors import InputError
from scenarios.readers.plans import CHANNEL_NAMES, CONTROL_NAMES, channel_texts, control_channels
from scenarios.readers.tables import Table, Vocabulary, units
from scenarios.readers.tables.names import plain
from scenarios.schema.sources import SiteOptions

_POWERS = "power txpower txpwr transmitpower pwr leistung puissance moc"
_DIPOLE_DB = 2.15
_MOST_CARRIERS = 24


def _with_power_units(names: str) -> str:
    endings = ("dbm", "dbw", "w", "kw", "mw", "")
    return " ".join(name + unit for name in names.split() for unit in endings)


VOCABULARY = Vocabulary(
    {
        "id": "cellname cellid cell sectorid sectorname emetteurid id siteid stationid idstacji "
        "opref sitecode siteno sitenumber site station sitename name nom nazwa zelle code fid "
        "objectid",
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
        "power": _with_power_units(_POWERS),
        "eirp": _with_power_units("eirp erp"),
        "antenna": "antenna antennamodel antennatype pattern",
        "erlangs": "erlangs erlang erl traffic trafficerl busyhourerlangs",
        "channels": CHANNEL_NAMES,
        "control": CONTROL_NAMES,
        "carriers": "trx trxs ntrx numtrx trxcount trxnum trxnumber nooftrx numberoftrx "
        "numberoftrxs "
        "transceivers carriercount ncarriers numcarriers numberofcarriers requiredcarriers "
        "requiredtrx numberofrequiredtrxs demand carriers",
        "operator": "operator operateur nazwaoperatora betreiber operador operatore mno provider "
        "licensee net mnc",
        "country": "mcc",
        "band": "band freqband frequencyband bande systemetelecom frequencymhz frequency freq",
        "technology": "technology radio transtype rat system generation",
    },
    {
        **dict.fromkeys(("lat", "lon", "azimuth_deg", "tilt_deg"), units.ANGLE),
        **dict.fromkeys(("x", "y"), units.DISTANCE),
        **dict.fromkeys(("power", "eirp"), units.POWER),
        "height_m": units.HEIGHT,
        "erlangs": units.TRAFFIC,
    },
)


def radio_columns(table: Table, options: SiteOptions) -> dict[str, Any]:
    def amounts(field: str, low: float, high: float) -> Floats:
        if (column := table.find(field)) is None:
            return np.full(len(table), np.nan)
        return table.amounts(column, field, low, high)

    def texts(field: str) -> list[str]:
        return [""] * len(table) if (column := table.find(field)) is None else table.texts(column)

    table, carriers = _carriers(table)
    return {
        "azimuth_deg": amounts("azimuth_deg", -360, 360) % 360,
        "height_m": amounts("height_m", -200, 3000),
        "tilt_deg": amounts("tilt_deg", -90, 90),
        "power_dbm": _power_dbm(table, "power", options),
        "eirp_dbm": _power_dbm(table, "eirp", options),
        "erlangs": amounts("erlangs", 0, 1e5),
        "antenna": texts("antenna"),
        "band": texts("band"),
        "channels": channel_texts(table),
        "carriers": carriers,
        "control_channel": control_channels(table),
    }


def _carriers(table: Table) -> tuple[Table, Floats]:
    """How many carriers each cell is to have. A column called so may instead list its channels,
    and then holds more than small counts. The table returned no longer takes it for both."""
    column, vocabulary = table.find("carriers"), table.vocabulary
    if column is None:
        return table, np.full(len(table), np.nan)
    counts = all(
        text.isdecimal() and int(text) <= _MOST_CARRIERS for text in table.texts(column) if text
    )
    title = table.header[column]
    if "carriers" not in vocabulary.chosen and not counts:
        if column != table.find("channels"):
            table.notes.append(
                f"The column {title!r} was not read: it holds no counts of carriers."
            )
        return table, np.full(len(table), np.nan)
    if "carriers" not in vocabulary.chosen and column == table.find("channels"):
        table.notes.append(
            f"The column {title!r} was read as a number of carriers; if it lists channels, say "
            f"--column channels={title}."
        )
    chosen = replace(vocabulary, chosen={**vocabulary.chosen, "carriers": title})
    return replace(table, vocabulary=chosen), np.ceil(table.numbers(column, 0, 1000))


def _power_dbm(table: Table, field: str, options: SiteOptions) -> Floats:
    """The unit is taken from the value, else the column's name, else the option."""
    if (column := table.find(field)) is None:
        return np.full(len(table), np.nan)
    read = table.numeral_reader(column, -100, 1e6)
    stated = table.unit(column, field) or (options.power_unit or "").lower()

    def in_dbm(text: str) -> float:
        number, own = units.POWER.split(text)
        if not (unit := own or stated):
            raise InputError(f"{text} could be dBm, dBW or W; set the option power_unit")
        value, in_decibels = read(number), unit.startswith("db")
        if not in_decibels and value <= 0:
            raise InputError(f"found {text!r}; a power in watts must be above 0")
        decibels = value if in_decibels else 10 * math.log10(value)
        dbm = decibels + 10 * math.log10(units.POWER.units[unit])
        if not -30 <= dbm <= 100:
            raise InputError(
                f"found {text!r}, which is {dbm:g} dBm; it must be from -30 to 100 dBm"
            )
        return dbm

    return table.values(column, in_dbm) + _DIPOLE_DB * plain(table.header[column]).startswith("erp")
