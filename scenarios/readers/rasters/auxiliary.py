"""The masks, quality layers and pictures that are shipped beside tiles, known by their names."""

import re
from pathlib import PurePath

_BESIDE_ANY = {"inputquality", "msk", "ql", "browse", "preview"}
_BESIDE_HEIGHTS = {
    *("edm", "flm", "hem", "wbm"),  # Copernicus DEM
    *("am2", "amp", "com", "cov", "lsm", "wam"),  # TanDEM-X
    *("num", "att"),  # ASTER GDEM and its water bodies, NASADEM
    *("swb", "err"),  # NASADEM
    "stk",  # ALOS AW3D30
    *("count", "countmt", "mad", "mindate", "maxdate"),  # ArcticDEM and REMA mosaics
    *("datamask", "bitmask", "matchtag", "ortho"),  # and their strips
    *("mask", "hillshade", "slope", "aspect"),  # what a GIS derives from heights
}
_FOLDERS = {"auxfiles", "preview"}


def is_auxiliary(name: PurePath, heights: bool) -> bool:
    """`name` is a raster's path within the folder or archive that the user named."""
    last_word = re.split(r"[_. -]", name.stem.lower())[-1]
    return (
        last_word in _BESIDE_ANY
        or (heights and last_word in _BESIDE_HEIGHTS)
        or any(folder.lower() in _FOLDERS for folder in name.parent.parts)
    )
