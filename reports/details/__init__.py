"""What a model adds to the pages. One that is not listed here gets the general wording."""

from reports.details.data import DataDetails
from reports.details.general import Details
from reports.details.identities import IdentityDetails
from reports.details.voice import VoiceDetails
from reports.details.wifi import WifiDetails
from sim.results.results import Results

DETAILS = {
    "voice": VoiceDetails,
    "wifi": WifiDetails,
    "data": DataDetails,
    "identities": IdentityDetails,
}


def details_of(results: Results) -> Details:
    return DETAILS.get(results.model.name, Details)(results)
