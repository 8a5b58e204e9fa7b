"""Named sets of defaults and rules. To add one, write its module and give it a line here."""

from scenarios.technologies.cbrs import CBRS
from scenarios.technologies.dmr import DMR
from scenarios.technologies.gsm import GSM
from scenarios.technologies.gsm_r import GSM_R
from scenarios.technologies.lte import LTE
from scenarios.technologies.nr import NR
from scenarios.technologies.tetra import TETRA
from scenarios.technologies.wifi import WIFI

TECHNOLOGIES = {
    "gsm": GSM,
    "gsm-r": GSM_R,
    "tetra": TETRA,
    "dmr": DMR,
    "wifi": WIFI,
    "lte": LTE,
    "nr": NR,
    "cbrs": CBRS,
}
