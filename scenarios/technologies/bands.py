"""The operating bands of LTE and NR, with their downlink frequencies and duplex modes.

The figures are those of 3GPP TS 36.101 (table 5.7.3-1, release 18) and TS 38.104 (tables 5.2-1 and
5.2-2, release 17), as open implementations such as srsRAN reproduce them. Bands that have only an
uplink are left out.
"""

from typing import Literal, NamedTuple

Duplex = Literal["FDD", "TDD", "SDL"]
"""SDL is a supplementary downlink, which has no uplink."""


class OperatingBand(NamedTuple):
    number: int
    duplex: Duplex
    low_mhz: float
    high_mhz: float

    def holds(self, downlink_mhz: float) -> bool:
        return self.low_mhz <= downlink_mhz <= self.high_mhz


def _lte(
    number: int, duplex: Duplex, low_mhz: float, first: int, last: int
) -> tuple[range, OperatingBand]:
    earfcns = range(first, last + 1)
    return earfcns, OperatingBand(number, duplex, low_mhz, round(low_mhz + len(earfcns) / 10, 1))


LTE_BANDS = dict(
    [
        _lte(1, "FDD", 2110, 0, 599),
        _lte(2, "FDD", 1930, 600, 1199),
        _lte(3, "FDD", 1805, 1200, 1949),
        _lte(4, "FDD", 2110, 1950, 2399),
        _lte(5, "FDD", 869, 2400, 2649),
        _lte(6, "FDD", 875, 2650, 2749),
        _lte(7, "FDD", 2620, 2750, 3449),
        _lte(8, "FDD", 925, 3450, 3799),
        _lte(9, "FDD", 1844.9, 3800, 4149),
        _lte(10, "FDD", 2110, 4150, 4749),
        _lte(11, "FDD", 1475.9, 4750, 4949),
        _lte(12, "FDD", 729, 5010, 5179),
        _lte(13, "FDD", 746, 5180, 5279),
        _lte(14, "FDD", 758, 5280, 5379),
        _lte(17, "FDD", 734, 5730, 5849),
        _lte(18, "FDD", 860, 5850, 5999),
        _lte(19, "FDD", 875, 6000, 6149),
        _lte(20, "FDD", 791, 6150, 6449),
        _lte(21, "FDD", 1495.9, 6450, 6599),
        _lte(22, "FDD", 3510, 6600, 7399),
        _lte(23, "FDD", 2180, 7500, 7699),
        _lte(24, "FDD", 1525, 7700, 8039),
        _lte(25, "FDD", 1930, 8040, 8689),
        _lte(26, "FDD", 859, 8690, 9039),
        _lte(27, "FDD", 852, 9040, 9209),
        _lte(28, "FDD", 758, 9210, 9659),
        _lte(29, "SDL", 717, 9660, 9769),
        _lte(30, "FDD", 2350, 9770, 9869),
        _lte(31, "FDD", 462.5, 9870, 9919),
        _lte(32, "SDL", 1452, 9920, 10359),
        _lte(33, "TDD", 1900, 36000, 36199),
        _lte(34, "TDD", 2010, 36200, 36349),
        _lte(35, "TDD", 1850, 36350, 36949),
        _lte(36, "TDD", 1930, 36950, 37549),
        _lte(37, "TDD", 1910, 37550, 37749),
        _lte(38, "TDD", 2570, 37750, 38249),
        _lte(39, "TDD", 1880, 38250, 38649),
        _lte(40, "TDD", 2300, 38650, 39649),
        _lte(41, "TDD", 2496, 39650, 41589),
        _lte(42, "TDD", 3400, 41590, 43589),
        _lte(43, "TDD", 3600, 43590, 45589),
        _lte(44, "TDD", 703, 45590, 46589),
        _lte(45, "TDD", 1447, 46590, 46789),
        _lte(46, "TDD", 5150, 46790, 54539),
        _lte(47, "TDD", 5855, 54540, 55239),
        _lte(48, "TDD", 3550, 55240, 56739),
        _lte(49, "TDD", 3550, 56740, 58239),
        _lte(50, "TDD", 1432, 58240, 59089),
        _lte(51, "TDD", 1427, 59090, 59139),
        _lte(52, "TDD", 3300, 59140, 60139),
        _lte(53, "TDD", 2483.5, 60140, 60254),
        _lte(54, "TDD", 1670, 60255, 60304),
        _lte(65, "FDD", 2110, 65536, 66435),
        _lte(66, "FDD", 2110, 66436, 67335),
        _lte(67, "SDL", 738, 67336, 67535),
        _lte(68, "FDD", 753, 67536, 67835),
        _lte(69, "SDL", 2570, 67836, 68335),
        _lte(70, "FDD", 1995, 68336, 68585),
        _lte(71, "FDD", 617, 68586, 68935),
        _lte(72, "FDD", 461, 68936, 68985),
        _lte(73, "FDD", 460, 68986, 69035),
        _lte(74, "FDD", 1475, 69036, 69465),
        _lte(75, "SDL", 1432, 69466, 70315),
        _lte(76, "SDL", 1427, 70316, 70365),
        _lte(85, "FDD", 728, 70366, 70545),
        _lte(87, "FDD", 420, 70546, 70595),
        _lte(88, "FDD", 422, 70596, 70645),
        _lte(103, "FDD", 757, 70646, 70655),
        _lte(106, "FDD", 935, 70656, 70705),
    ]
)
"""By the downlink's EARFCNs, which are 100 kHz apart."""

NR_BANDS = (
    OperatingBand(1, "FDD", 2110, 2170),
    OperatingBand(2, "FDD", 1930, 1990),
    OperatingBand(3, "FDD", 1805, 1880),
    OperatingBand(5, "FDD", 869, 894),
    OperatingBand(7, "FDD", 2620, 2690),
    OperatingBand(8, "FDD", 925, 960),
    OperatingBand(12, "FDD", 729, 746),
    OperatingBand(13, "FDD", 746, 756),
    OperatingBand(14, "FDD", 758, 768),
    OperatingBand(18, "FDD", 860, 875),
    OperatingBand(20, "FDD", 791, 821),
    OperatingBand(24, "FDD", 1525, 1559),
    OperatingBand(25, "FDD", 1930, 1995),
    OperatingBand(26, "FDD", 859, 894),
    OperatingBand(28, "FDD", 758, 803),
    OperatingBand(29, "SDL", 717, 728),
    OperatingBand(30, "FDD", 2350, 2360),
    OperatingBand(34, "TDD", 2010, 2025),
    OperatingBand(38, "TDD", 2570, 2620),
    OperatingBand(39, "TDD", 1880, 1920),
    OperatingBand(40, "TDD", 2300, 2400),
    OperatingBand(41, "TDD", 2496, 2690),
    OperatingBand(46, "TDD", 5150, 5925),
    OperatingBand(48, "TDD", 3550, 3700),
    OperatingBand(50, "TDD", 1432, 1517),
    OperatingBand(51, "TDD", 1427, 1432),
    OperatingBand(53, "TDD", 2483.5, 2495),
    OperatingBand(65, "FDD", 2110, 2200),
    OperatingBand(66, "FDD", 2110, 2200),
    OperatingBand(67, "SDL", 738, 758),
    OperatingBand(70, "FDD", 1995, 2020),
    OperatingBand(71, "FDD", 617, 652),
    OperatingBand(74, "FDD", 1475, 1518),
    OperatingBand(75, "SDL", 1432, 1517),
    OperatingBand(76, "SDL", 1427, 1432),
    OperatingBand(77, "TDD", 3300, 4200),
    OperatingBand(78, "TDD", 3300, 3800),
    OperatingBand(79, "TDD", 4400, 5000),
    OperatingBand(85, "FDD", 728, 746),
    OperatingBand(90, "TDD", 2496, 2690),
    OperatingBand(91, "FDD", 1427, 1432),
    OperatingBand(92, "FDD", 1432, 1517),
    OperatingBand(93, "FDD", 1427, 1432),
    OperatingBand(94, "FDD", 1432, 1517),
    OperatingBand(96, "TDD", 5925, 7125),
    OperatingBand(100, "FDD", 919.4, 925),
    OperatingBand(101, "TDD", 1900, 1910),
    OperatingBand(102, "TDD", 5925, 6425),
    OperatingBand(104, "TDD", 6425, 7125),
    OperatingBand(257, "TDD", 26500, 29500),
    OperatingBand(258, "TDD", 24250, 27500),
    OperatingBand(260, "TDD", 37000, 40000),
    OperatingBand(261, "TDD", 27500, 28350),
    OperatingBand(262, "TDD", 47200, 48200),
)
