"""The usual loss through a wall, by the name of its material."""

import re

LOSS_DB = {
    "drywall": 3.0,
    "glass": 3.0,
    "wood": 4.0,
    "door": 4.0,
    "cinder block": 5.0,
    "brick": 10.0,
    "concrete": 12.0,
    "lift shaft": 30.0,
}
_OTHER_NAMES = {
    "drywall": "dry plasterboard gypsum gypsumboard sheetrock",
    "glass": "window",
    "wood": "wooden timber",
    "door": "wooddoor woodendoor",
    "cinder block": "breezeblock",
    "lift shaft": "lift elevator elevatorshaft",
}
_BY_NAME = {
    name: db
    for usual, db in LOSS_DB.items()
    for name in [usual.replace(" ", ""), *_OTHER_NAMES.get(usual, "").split()]
}


def usual_loss_db(material: str) -> float | None:
    """The whole name must be known: a steel door is not a door."""
    words = re.findall(r"[^\W_]+", material.casefold())
    return _BY_NAME.get("".join(word for word in words if word != "wall"))
