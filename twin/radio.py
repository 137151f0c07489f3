"""Everything that can be set about a gNB's radio, and the presets."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from twin.airframe import RcsModel
from twin.imperfections import Hardware, Multipath
from twin.nr.numerology import SUBCARRIERS_PER_RB
from twin.settings import Settings
from twin.units import SPEED_OF_LIGHT_MPS

MAX_ANTENNAS = 1024

Count = Annotated[int, Field(ge=1, le=MAX_ANTENNAS)]
Shape = Annotated[
    tuple[Count, Count],
    BeforeValidator(
        lambda given: (given, 1) if isinstance(given, int) else given,
        json_schema_input_type=Count | tuple[Count, Count],
    ),
]
Angle = Annotated[float, Field(ge=-85, le=85)]
PilotPattern = Literal["none", "uf-4bl", "uf-3bl", "anaii-2", "misc", "ts-ena", "coprime", "full", "designed"]
Preset = Literal["paper", "fr2-panel", "fr1-panel"]


class Tdd(Settings):
    """A repeating slot pattern. An SSB, or a PDCCH with its SIB1, that meets uplink is not sent."""

    pattern: str = Field("DDDDDDDSUU", pattern="^[DSU]{1,160}$")
    """One letter a slot: downlink, special or uplink."""
    special_symbols: int = Field(10, ge=0, le=14)
    """Downlink symbols at the start of a special slot."""


class Clutter(Settings):
    """Echoes of the ground and of the walls of buildings."""

    ground_db: float = Field(-15.0, ge=-100, le=40)
    """γ of the ground: its cross-section per unit area is γ sin(grazing angle)."""
    wall_db: float = Field(-15.0, ge=-100, le=40)
    """Cross-section of a wall per unit of the area that the gNB sees."""
    ground_moving_db: float = Field(-30.0, ge=-200, le=0)
    """Power of the ground's echo that changes from frame to frame, relative to the steady part."""
    wall_moving_db: float = Field(-60.0, ge=-200, le=0)
    """The same for walls."""
    spread_mps: float = Field(0.1, ge=0, le=5)
    """Standard deviation of the moving parts' range rate."""
    wind_mps: float = Field(0.0, ge=0, le=40)
    """Wind in the trees, by Billingsley's model, with exponential Doppler tails. 0: they stand still."""
    foliage_share: float = Field(0.1, ge=0, le=1)
    """The part of the ground's echo that comes from trees, which `wind_mps` moves."""
    beyond_range: bool = False
    """Clutter goes on past `max_range_m`, to twice that range."""
    survey_frames: int = Field(50, ge=0, le=1_000_000)
    """Empty-sky frames that the gNB averaged into its clutter map before the run; 0 for no map."""


class SelfInterference(Settings):
    """What remains of the gNB's own transmission at each receive antenna, as white noise."""

    isolation_db: float = Field(90.0, ge=0, le=300)
    """From the transmitter's output to one receive antenna."""
    cancellation_db: float = Field(40.0, ge=0, le=300)
    """Removed after that by the canceller."""


class NeighbourInterference(Settings):
    """The direct path from other gNBs on the same carrier, which sweep at the same time."""

    radius_m: float = Field(450.0, gt=0, le=100_000)
    """gNBs farther away are left out."""
    extra_loss_db: float = Field(0.0, ge=0, le=300)
    """Loss beyond free space, such as from frequency planning or trees."""


class Radio(Settings):
    """A gNB's signal, arrays and channel effects. A preset fills every field that is not given."""

    preset: Preset = "paper"
    """The set of defaults for the other fields."""

    carrier_hz: float = Field(30e9, ge=4e8, le=1e11)
    """At the centre of CORESET#0."""
    subcarrier_spacing_hz: Literal[30_000, 120_000] = 120_000
    """120 kHz gives Case D and up to 64 beams, 30 kHz Case C and up to 8."""
    tx_power_dbm: float = Field(30.0, ge=-100, le=100)
    """Power of a symbol that fills CORESET#0. Every resource element has the same energy."""
    noise_figure_db: float = Field(7.0, ge=0, le=100)
    """Added to -174 dBm/Hz."""

    tx_antennas: Shape = (32, 1)
    """Columns and rows, half a wavelength apart. One row is a line array."""
    rx_antennas: Shape = (64, 1)
    """Columns and rows, half a wavelength apart."""
    element: Literal["isotropic", "tr38901"] = "isotropic"
    """Isotropic facing forward, or the 8 dBi element of TR 38.901 Table 7.3-1."""
    beams: Shape = (64, 1)
    """Beams across azimuth and across elevation."""
    sweep_azimuth_deg: tuple[Angle, Angle] = (-45.0, 45.0)
    """Edges of the swept sector, from the boresight."""
    sweep_elevation_deg: tuple[Angle, Angle] = (0.0, 0.0)
    """Lower and upper edge of the swept sector, from the boresight. A line array ignores it."""
    codebook_oversampling: int = Field(16, ge=1, le=1024)
    """Each beam is the nearest codeword of a DFT codebook oversampled this many times."""

    coreset_rb: Literal[24, 48] = 24
    """Width of CORESET#0 in resource blocks."""
    coreset_symbols: Literal[1, 2, 3] = 2
    """Length of CORESET#0."""
    ssb_offset_rb: int | None = Field(None, ge=0, le=28)
    """The SSB's first resource block within CORESET#0. Unset: the table's first choice."""
    aggregation_level: Literal[4, 8, 16] | None = None
    """CCEs of the PDCCH. Unset: the most that fit."""
    search_space_row: int = Field(4, ge=0, le=15)
    """Row of TS 38.213 Table 13-12 (120 kHz) or 13-11 (30 kHz)."""
    sib1_first_rb: int = Field(0, ge=0, le=47)
    """SIB1's first resource block within CORESET#0."""
    sib1_rb: int = Field(8, ge=1, le=48)
    """Width of SIB1 in resource blocks."""
    sib1_tdra_rows: tuple[Annotated[int, Field(ge=1, le=16)], ...] = Field((1,), min_length=1, max_length=2)
    """Row of TS 38.214 Table 5.1.2.1.1-2; two rows for even and odd beams that share a slot."""
    dmrs_position: Literal[2, 3] = 3
    """dmrs-TypeA-Position."""
    pilots: PilotPattern | tuple[Annotated[int, Field(ge=0)], ...] | None = None
    """A pattern, or a list of subcarriers. Unset: uf-4bl at 24 RB and anaii-2 at 48 RB."""
    pilot_count: int | None = Field(None, ge=1, le=576)
    """The pattern's N. Unset: the largest that fits the band. For `designed` it counts the pilots beside
    SIB1, and unset is as many as the default pattern adds. `none` and `full` ignore it."""
    pilot_sidelobe_db: float | None = Field(None, ge=-30, le=0)
    """For `designed` pilots: the highest level of the range ambiguity function beyond one resolution cell.
    Unset: that of the default pattern."""
    tdd: Tdd | None = None
    """Null: every slot is downlink."""

    max_range_m: float = Field(300.0, ge=10, le=5000)
    """The receiver searches this far."""
    max_speed_mps: float = Field(55.0, ge=1, le=250)
    """The receiver searches range rates up to this, either way."""
    receive_beams: Shape | None = None
    """Receive beams kept around each transmit beam, across and up. Unset: enough for its main lobe."""
    front_end: Literal["reduced", "antenna"] = "reduced"
    """Simulate those receive beams directly, or every antenna first."""

    leakage: bool = False
    """Leakage between symbols and subcarriers, from echoes past the cyclic prefix and from Doppler."""
    rcs_model: RcsModel = "steady"
    """Fluctuation of the UAVs that name none of their own."""
    micro_doppler: bool = False
    """Echoes of rotor blades."""
    clutter: Clutter | None = None
    """Null: no clutter."""
    blockage: bool = False
    """Buildings block the line of sight."""
    gas_loss: bool = False
    """Absorption by oxygen and water vapour."""
    rain_mm_per_h: float = Field(0.0, ge=0, le=300)
    """Rain rate along the whole path."""
    self_interference: SelfInterference | None = None
    """Null: cancelled completely."""
    neighbour_interference: NeighbourInterference | None = None
    """Null: other gNBs are not heard."""
    hardware: Hardware = Hardware()
    """The faults of the radio itself."""
    multipath: Multipath = Multipath()
    """Bounces of each target's echo off the ground and the walls."""
    extended_targets: bool = False
    """Each target is several scatterers, spread over its `size_m`, and not one point."""

    @model_validator(mode="before")
    @classmethod
    def _fill_from_preset(cls, given: Any) -> Any:
        if isinstance(given, str):
            given = {"preset": given}
        if not isinstance(given, dict) or not isinstance(given.get("preset", "paper"), str):
            return given
        preset = PRESETS.get(given.get("preset", "paper"), {})
        filled = {**preset, **given}
        for group in ("tdd", "clutter", "self_interference", "neighbour_interference"):
            value = given.get(group)
            if value is False:
                filled[group] = None
            elif value is True or isinstance(value, dict):
                filled[group] = {**preset.get(group, {}), **({} if value is True else value)}
        return filled

    @model_validator(mode="after")
    def _check_arrays(self) -> Self:
        for key in ("tx_antennas", "rx_antennas"):
            columns, rows = getattr(self, key)
            if columns * rows > MAX_ANTENNAS:
                raise ValueError(
                    f"{key}: {columns} × {rows} is more than the limit of {MAX_ANTENNAS} antennas"
                )
        if self.rx_antennas[0] < 2:
            raise ValueError("rx_antennas: an angle needs at least 2 columns")
        if not self.planar and (self.tx_antennas[1] > 1 or self.beams[1] > 1):
            raise ValueError(
                "rx_antennas: one row measures no elevation, so tx_antennas and beams need one row too"
            )
        if self.sweep_azimuth_deg[0] >= self.sweep_azimuth_deg[1]:
            raise ValueError("sweep_azimuth_deg: the first edge must be left of the second")
        if self.planar and self.sweep_elevation_deg[0] >= self.sweep_elevation_deg[1]:
            raise ValueError("sweep_elevation_deg: a planar array needs a lower edge below the upper one")
        kept = self.receive_beams or self.rx_antennas
        if any(not min(2, size) <= count <= size for count, size in zip(kept, self.rx_antennas, strict=True)):
            raise ValueError(
                f"receive_beams: each count lies between 2 and that of rx_antennas {self.rx_antennas}"
            )
        if self.max_range_m > 0.45 * SPEED_OF_LIGHT_MPS / (2 * self.subcarrier_spacing_hz):
            limit_m = 0.45 * SPEED_OF_LIGHT_MPS / (2 * self.subcarrier_spacing_hz)
            raise ValueError(
                f"max_range_m: past {limit_m:.0f} m too little of an echo falls in its own symbol"
            )
        if self.gas_loss and self.carrier_hz > 54e9:
            raise ValueError("gas_loss: the model of gas loss ends at 54 GHz")
        return self

    @property
    def planar(self) -> bool:
        """Whether the receiver measures elevation."""
        return self.rx_antennas[1] > 1

    @property
    def carrier_subcarriers(self) -> int:
        """The carrier, over which the power is shared, is as wide as CORESET#0."""
        return SUBCARRIERS_PER_RB * self.coreset_rb

    @property
    def bandwidth_hz(self) -> float:
        return float(self.carrier_subcarriers * self.subcarrier_spacing_hz)

    @property
    def wavelength_m(self) -> float:
        return SPEED_OF_LIGHT_MPS / self.carrier_hz

    def with_changes(self, **changes: Any) -> "Radio":
        """A validated copy with other values."""
        return Radio.model_validate({**self.model_dump(), **changes})


_PANEL: dict[str, Any] = {
    "element": "tr38901",
    "sweep_azimuth_deg": (-60, 60),
    "coreset_rb": 48,
    "leakage": True,
    "rcs_model": "3gpp-small",
    "micro_doppler": True,
    "clutter": {},
    "blockage": True,
    "gas_loss": True,
    "self_interference": {},
    "neighbour_interference": {},
}

PRESETS: dict[str, dict[str, Any]] = {
    "paper": {},
    "fr2-panel": {
        **_PANEL,
        "tx_antennas": (8, 8),
        "rx_antennas": (8, 8),
        "beams": (16, 4),
        "sweep_elevation_deg": (0, 60),
        "max_range_m": 400,
    },
    "fr1-panel": {
        **_PANEL,
        "carrier_hz": 3.5e9,
        "subcarrier_spacing_hz": 30_000,
        "tx_power_dbm": 37,
        "noise_figure_db": 5,
        "tx_antennas": (4, 4),
        "rx_antennas": (8, 4),
        "beams": (4, 2),
        "sweep_elevation_deg": (0, 50),
        "search_space_row": 5,
        "sib1_tdra_rows": (7, 16),
        "dmrs_position": 2,
        "sib1_rb": 24,
        "tdd": {"special_symbols": 6},
        "max_range_m": 1000,
        "self_interference": {"isolation_db": 80, "cancellation_db": 60},
        "neighbour_interference": {"radius_m": 1100},
    },
}
