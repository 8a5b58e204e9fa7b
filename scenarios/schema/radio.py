"""The `[radio]` section of a scenario."""

from typing import Annotated, Literal, Self

from pydantic import (
    Field,
    model_validator,
)

from scenarios.schema.fields import File, Section, key

PathLossModel = Literal[
    "free-space",
    "log-distance",
    "okumura-hata",
    "cost-231",
    "38.901-uma",
    "38.901-umi",
    "38.901-rma",
]


class Radio(Section):
    """Propagation and antennas. A site list's own heights, powers and tilts take precedence."""

    model: PathLossModel = key("okumura-hata", "The path-loss model.")
    frequency_mhz: float = key(900.0, "Carrier frequency.", ge=10, le=100_000)
    environment: Literal["metropolitan", "urban", "suburban", "open"] = key(
        "urban", "For Okumura-Hata and COST-231."
    )
    sight: Literal["mixed", "los", "nlos", "drawn"] = key(
        "mixed",
        "For 38.901. By the chance of line of sight, mixed weighs the two losses; drawn picks "
        "one, and its shadowing, for each user and site.",
    )
    exponent: float = key(3.5, "For log-distance.", ge=1, le=8)
    reference_m: float = key(1.0, "For log-distance: free space holds up to here.", ge=0.1, le=1e4)
    height_m: float = key(30.0, "Antenna height.", ge=1, le=1000)
    mobile_height_m: float = key(1.5, "Receiver height.", ge=1, le=100)
    power_dbm: float = key(43.0, "Power per channel, before the antenna's gain.", ge=-30, le=90)
    gain_dbi: float = key(15.0, "Peak gain of a sector antenna.", ge=-10, le=50)
    omni_gain_dbi: float = key(8.0, "Gain of a cell that has no azimuth.", ge=-10, le=50)
    beamwidth_deg: float = key(65.0, "A sector's horizontal half-power width.", ge=1, le=360)
    vertical_beamwidth_deg: float = key(10.0, "Its vertical half-power width.", ge=1, le=180)
    tilt_deg: float = key(4.0, "Its downward tilt.", ge=-30, le=90)
    elements: int = key(
        1,
        "A sector's elements, stacked at half a wavelength and steered to its tilt. Gain and "
        "widths are then one element's.",
        ge=1,
        le=64,
    )
    front_to_back_db: float = key(20.0, "Its greatest loss off the beam.", ge=0, le=60)
    antenna: File | None = key(None, "An MSI/Planet pattern for every sector.")
    antennas: dict[str, File] = key(
        {}, "Patterns by cell id, or by the site list's antenna column."
    )
    shadowing_db: float = key(6.0, "Standard deviation of shadowing.", ge=0, le=20)
    shadowing_known: bool | None = key(
        None, "Whether planners know the one map of shadowing; by default not for a site list."
    )
    decorrelation_m: float = key(50.0, "Where shadowing's correlation is 1/e.", ge=1, le=10_000)
    site_correlation: float = key(0.5, "Correlation of shadowing between sites.", ge=0, le=1)
    noise_figure_db: float = key(7.0, "The receiver's noise figure.", ge=0, le=60)
    noise: bool = key(True, "If false there is no thermal noise, so that SINR is SIR.")
    indoor_share: float = key(
        0.0, "Users in buildings of 4 to 8 floors, as in TR 38.901.", ge=0, le=1
    )
    nearest_m: float = key(0.0, "No user is nearer to a site than this.", ge=0, le=1000)
    least_signal_dbm: float | None = key(
        None, "A weaker signal counts as no coverage, even above the noise.", ge=-150, le=0
    )
    samples_per_cell: int | None = key(
        None, "Points per cell; by default 400, falling to 100 in large networks.", ge=20, le=5000
    )
    terrain: File | None = key(
        None, "Heights of the ground: SRTM, GeoTIFF or ASCII grid; a file, a zip or a folder."
    )
    diffraction_weight: float | None = key(
        None,
        "The share of the terrain's diffraction that is added to the model's loss. By default 1 "
        "with free space, and 0.5 with the others, which already hold some.",
        ge=0,
        le=2,
    )
    calibration: File | None = key(None, "The fitted terms that `chanplan calibrate` wrote.")
    land_cover: File | None = key(None, "A raster of classes of land cover.")
    land_cover_db: dict[str, Annotated[float, Field(ge=-50, le=100)]] = key(
        {}, "The loss at a receiver in each class of land cover, by its code."
    )

    @property
    def diffraction_share(self) -> float:
        """The weight of diffraction that is in effect."""
        if self.diffraction_weight is not None:
            return self.diffraction_weight
        return 1.0 if self.model == "free-space" else 0.5

    @model_validator(mode="after")
    def _classes_have_losses(self) -> Self:
        if (self.land_cover is None) == bool(self.land_cover_db):
            raise ValueError("land_cover and land_cover_db, the loss for each class, go together")
        for code in self.land_cover_db:
            if not (code.isascii() and code.isdigit() and len(code) < 8):
                raise ValueError(f"land_cover_db has the class {code!r}; use its code, such as 41")
        return self

    @model_validator(mode="after")
    def _has_a_chance_of_sight(self) -> Self:
        if self.sight == "drawn" and not self.model.startswith("38.901"):
            raise ValueError(f"sight = 'drawn' needs a 38.901 model, not {self.model}")
        return self
