"""The `[prices]` section of a scenario."""

from scenarios.schema.fields import Section, key


class Prices(Section):
    """For the cost of a schedule of upgrades."""

    carrier: float = key(..., "The price of adding one carrier.", ge=0, le=1e12)
    retune: float = key(..., "The price of moving one carrier to another channel.", ge=0, le=1e12)
    currency: str = key("", "A label, such as EUR.", max_length=12)
