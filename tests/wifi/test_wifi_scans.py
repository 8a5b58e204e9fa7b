"""What the scanning tools print."""

import pytest

import chanplan
from planners.base.errors import InputError
from scenarios.inputs import gather
from scenarios.readers.wifi.beacons import read_beacons

MINE, OTHER = "0c:11:22:33:02:b0", "58:aa:bb:cc:dd:10"
ESCAPED = [address.replace(":", "\\:") for address in (MINE, OTHER)]
EIGHTY = (52, 56, 60, 64)


@pytest.fixture
def scanned(tmp_path):
    def read(text, band=5, bssid="0c:11:22:33:01:a0", encoding="utf-8"):
        (tmp_path / "aps.csv").write_text(f"id,bssid\na,{bssid}\nb,{MINE}\n")
        (tmp_path / "scans").mkdir(exist_ok=True)
        (tmp_path / "scans/a.txt").write_text(text, encoding)
        scenario = {
            "version": 1,
            "technology": "wifi",
            "layout": {"kind": "sites", "file": tmp_path / "aps.csv"},
            "wifi": {"band_ghz": band, "hearing": tmp_path / "scans"},
        }
        return gather(chanplan.load_scenario(scenario)).own.hearing

    return read


def iw(address, mhz, *lines):
    body = "".join(f"\t{line}\n" for line in (f"freq: {mhz}", "signal: -61.00 dBm", *lines))
    return f"BSS {address}(on wlan0)\n{body}"


TOOLS = {
    "iwinfo": (
        f"""Cell 01 - Address: {MINE}
          ESSID: "Channel: 1"
          Mode: Master  Channel: 36
          Signal: -70 dBm  Quality: 40/70

Cell 02 - Address: {OTHER}
          Mode: Master  Frequency: 5.280 GHz  Band: 5 GHz  Channel: 56
          Signal: -64 dBm  Quality: 46/70
          HT Operation:
                    Primary Channel: 56
                    Secondary Channel Offset: below
                    Channel Width: 40 MHz or higher
          VHT Operation:
                    Center Frequency 1: 58
                    Center Frequency 2: 0
                    Channel Width: 80 MHz
""",
        EIGHTY,
    ),
    "iwlist": (
        f"""wlan0     Scan completed :
          Cell 01 - Address: {MINE}
                    Frequency:5.18 GHz (Channel 36)
                    Quality=60/100  Signal level=60/100
          Cell 02 - Address: {OTHER}
                    Channel:56
                    Frequency:5.28 GHz (Channel 56)
                    Quality=46/70  Signal level=-64 dBm
                    IE: Unknown: 3D16380700{"00" * 19}
                    IE: Unknown: C005013A00FCFF
""",
        EIGHTY,
    ),
    "nmcli": (
        f"""IN-USE  BSSID              SSID        MODE   CHAN  RATE        SIGNAL  BARS  SECURITY
*       {MINE}  two  words  Infra  36    270 Mbit/s  50      ▂▄__  WPA1 WPA2
        {OTHER}  --          Infra  56    540 Mbit/s  60      ▂▄▆_  --
""",
        (56,),
    ),
    "nmcli terse": (
        f"*:{ESCAPED[0]}:a\\:b:Infra:36:270 Mbit/s:50:▂▄__:WPA2\n"
        f" :{ESCAPED[1]}::Infra:56:540 Mbit/s:60:▂▄▆_:\n",
        (56,),
    ),
    "nmcli chosen fields": (
        f"50:{ESCAPED[0]}:36:5180 MHz:20 MHz\n60:{ESCAPED[1]}:56:5280 MHz:80 MHz\n",
        EIGHTY,
    ),
    "nmcli multiline": (
        f"IN-USE:  *\nBSSID:   {MINE}\nSSID:    x\nCHAN:    36\nSIGNAL:  50\n"
        f"IN-USE:\nBSSID:   {OTHER}\nSSID:    y\nCHAN:    56\nSIGNAL:  60\n",
        (56,),
    ),
    "netsh": (
        f"""SSID 1 : works
    BSSID 1                 : {MINE}
         Signal             : 60%
         Radio type         : 802.11ac
         Channel            : 36
SSID 2 : 6 GHz
    BSSID 1                 : {OTHER}
         Signal             : 72%
         Funktyp            : 802.11ax
         Band               : 5 GHz
         Kanal              : 56
         Bss Load:
             Connected Stations:        4
""",
        (56,),
    ),
    "airport": (
        f"""      SSID BSSID             RSSI CHANNEL HT CC SECURITY (auth/unicast/group)
 our works {MINE} -70  36      Y  -- WPA2(PSK/AES/AES)
    bakery {OTHER} -64  56,-1   Y  GB NONE
""",
        (52, 56),
    ),
}


@pytest.mark.parametrize("tool", TOOLS)
def test_each_tool_gives_the_same_neighbours(scanned, tool):
    text, occupied = TOOLS[tool]
    assert [beacon.dbm for beacon in read_beacons(text)] == [-70, -64]
    hearing = scanned(text.replace("\n", "\r\n"), encoding="utf-16")
    assert hearing.shares == {("b", "a"): 1, ("a", "b"): 1}
    assert [(r.block.channels, r.heard_by) for r in hearing.foreign] == [(occupied, ["a"])]
    assert ("no width" in " ".join(hearing.notes)) == (len(occupied) == 1)


def vht(code, first, second):
    lines = f"channel width: {code}|center freq segment 1: {first}|center freq segment 2: {second}"
    return ["VHT operation:", *(f"\t * {line}" for line in lines.split("|"))]


def he(name, width, first, second):
    centres = (f"\tCenter Frequency Segment {i}: {n}" for i, n in enumerate([first, second]))
    return [f"{name} Operation:", f"\tChannel Width: {width} MHz", *centres]


@pytest.mark.parametrize(
    ("band", "mhz", "lines", "occupied"),
    [
        (2.4, 2432, ["HT operation:", " * secondary channel offset: below"], [1, 5]),
        (2.4, 2452, ["HT operation:", " * secondary channel offset: above"], [9, 13]),
        (5, 5500, vht("1 (80 MHz)", 106, 114), range(100, 129, 4)),
        (5, 5500, vht("2 (160 MHz)", 114, 0), range(100, 129, 4)),
        (5, 5180, vht("3 (80+80 MHz)", 42, 155), [36, 40, 44, 48, 149, 153, 157, 161]),
        (5, 5180, vht("1 (80 MHz)", 42, 58 + 48), [36, 40, 44, 48, 100, 104, 108, 112]),
        (5, 5865, vht("1 (80 MHz)", 171, 0), [165, 169, 173, 177]),
        (6, 6135, he("HE", 40, 35, 0), [33, 37]),
        (6, 6135, he("HE", "80+80 or 160", 39, 47), range(33, 62, 4)),
        (6, 6135, he("HE", "80+80 or 160", 39, 47) + he("EHT", 320, 47, 63), range(33, 94, 4)),
        (6, 6135, he("EHT", 320, 47, 31), range(1, 62, 4)),
    ],
)
def test_the_spectrum_of_a_neighbour(scanned, band, mhz, lines, occupied):
    (radio,) = scanned(iw(OTHER, mhz, *lines), band).foreign
    assert radio.block.channels == tuple(occupied)


def test_the_ssids_of_one_radio_count_once(scanned):
    ours = ["0c:11:22:33:02:b3", "0e:11:22:33:02:b0", "0c:11:22:33:01:a1"]
    theirs = [OTHER, "5a:aa:bb:cc:dd:10", "6a:aa:bb:cc:dd:10", "58:aa:bb:cc:dd:11"]
    text = "".join(iw(address, 5200) for address in [*ours, *theirs])
    hearing = scanned(text + iw("58:aa:bb:cc:dd:12", 5500) + iw("58:aa:bb:cc:de:10", 5200))
    assert hearing.shares == {("b", "a"): 1, ("a", "b"): 1}
    assert [radio.block.channels for radio in hearing.foreign] == [(40,), (100,), (40,)]


def test_an_address_like_two_of_ours_is_not_given_to_the_first(scanned):
    hearing = scanned(iw("0c:11:22:33:02:b4", 5200), bssid="0c:11:22:33:02:b8")
    assert (hearing.shares, len(hearing.foreign)) == ({}, 1)
    assert "several of your radios" in " ".join(hearing.notes)


def test_a_cut_scan_loses_only_its_last_entry(scanned):
    hearing = scanned(iw(MINE, 5200) + f"BSS {OTHER}(on wlan0)\n\tfreq: 5")
    assert hearing.shares and OTHER in " ".join(hearing.notes)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("command failed: Device or resource busy (-16)\n", "not a scan"),
        (f"{ESCAPED[0]}:36:44\n", "does not clearly show"),
        ("SSID  MODE   CHAN  SIGNAL\nx     Infra  36    50\n", "does not clearly show"),
        ("SSID BSSID    RSSI CHANNEL HT CC\n   x          -60  36      Y  --\n", "sudo"),
    ],
)
def test_what_is_no_usable_scan_is_refused(scanned, text, message):
    with pytest.raises(InputError, match=f"a.txt: .*{message}"):
        scanned(text)
