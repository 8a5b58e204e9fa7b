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

    model: PathLossModel = key("okumura-hata", "The propagation model.")
    frequency_mhz: float = key(900.0, "Carrier frequency.", ge=10, le=100_000)
    environment: Literal["metropolitan", "urban", "suburban", "open"] = key(
        "urban", "The type of area, for Okumura-Hata and COST-231."
    )
    sight: Literal["mixed", "los", "nlos", "drawn"] = key(
        "mixed",
        "Line of sight, for the 38.901 models. `mixed` weights the LOS and NLOS losses by the LOS "
        "probability; `drawn` picks one at random, with its shadowing, for each user and site.",
    )
    exponent: float = key(3.5, "For log-distance.", ge=1, le=8)
    reference_m: float = key(
        1.0, "For log-distance: free-space loss applies up to this distance.", ge=0.1, le=1e4
    )
    height_m: float = key(30.0, "Antenna height.", ge=1, le=1000)
    mobile_height_m: float = key(1.5, "Receiver height.", ge=1, le=100)
    power_dbm: float = key(43.0, "Transmit power per channel, before antenna gain.", ge=-30, le=90)
    gain_dbi: float = key(15.0, "Peak gain of a sector antenna.", ge=-10, le=50)
    omni_gain_dbi: float = key(
        8.0, "The gain of an omnidirectional antenna (a cell with no azimuth).", ge=-10, le=50
    )
    beamwidth_deg: float = key(
        65.0, "A sector antenna's horizontal half-power beamwidth.", ge=1, le=360
    )
    vertical_beamwidth_deg: float = key(
        10.0, "A sector antenna's vertical half-power beamwidth.", ge=1, le=180
    )
    tilt_deg: float = key(4.0, "A sector antenna's downtilt.", ge=-30, le=90)
    elements: int = key(
        1,
        "The elements in a sector antenna, stacked half a wavelength apart and steered to its "
        "tilt. Gain and beamwidths then describe one element.",
        ge=1,
        le=64,
    )
    front_to_back_db: float = key(
        20.0,
        "A sector antenna's front-to-back ratio, which is its greatest attenuation.",
        ge=0,
        le=60,
    )
    antenna: File | None = key(None, "An MSI/Planet antenna pattern file, used for every sector.")
    antennas: dict[str, File] = key(
        {}, "Antenna pattern files, by cell id or by the name in the site list's antenna column."
    )
    shadowing_db: float = key(6.0, "Standard deviation of shadowing.", ge=0, le=20)
    shadowing_known: bool | None = key(
        None,
        "Whether planners know the actual shadowing map. By default they do, except with a "
        "site list.",
    )
    decorrelation_m: float = key(
        50.0,
        "The decorrelation distance of shadowing, at which its correlation is 1/e.",
        ge=1,
        le=10_000,
    )
    site_correlation: float = key(0.5, "Correlation of shadowing between sites.", ge=0, le=1)
    noise_figure_db: float = key(7.0, "The receiver's noise figure.", ge=0, le=60)
    noise: bool = key(True, "If false there is no thermal noise, so that SINR is SIR.")
    indoor_share: float = key(
        0.0,
        "The share of users who are indoors, in buildings of 4 to 8 floors as in TR 38.901.",
        ge=0,
        le=1,
    )
    nearest_m: float = key(0.0, "The minimum distance between a user and a site.", ge=0, le=1000)
    least_signal_dbm: float | None = key(
        None,
        "The coverage threshold. A weaker signal is no coverage, even if it is above the noise.",
        ge=-150,
        le=0,
    )
    samples_per_cell: int | None = key(
        None,
        "Sample points per cell. The default is 400, falling to 100 in large networks.",
        ge=20,
        le=5000,
    )
    pixel_m: float | None = key(
        None,
        "The pixel size of the coverage maps. By default it suits the network; 0 draws none.",
        ge=0,
        le=100_000,
    )
    terrain: File | None = key(
        None, "Terrain heights as SRTM, GeoTIFF or ASCII grid, in a file, a zip or a folder."
    )
    diffraction_weight: float | None = key(
        None,
        "The share of the terrain diffraction loss that is added to the path loss. The default is "
        "1 for free space, and 0.5 for the other models, which already include some.",
        ge=0,
        le=2,
    )
    calibration: File | None = key(
        None, "The model calibration file that `chanplan calibrate` wrote."
    )
    land_cover: File | None = key(None, "A raster of clutter (land cover) classes.")
    land_cover_db: dict[str, Annotated[float, Field(ge=-50, le=100)]] = key(
        {}, "The clutter loss at the receiver, by clutter class code."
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
