"""Everything that can be set about a gNB's radio, and the presets."""

import math
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from twin.airframe import RcsModel
from twin.imperfections import Hardware, Multipath
from twin.nr.numerology import SUBCARRIERS_PER_RB
from twin.presets import PRESETS, Preset
from twin.settings import Settings
from twin.units import SPEED_OF_LIGHT_MPS, SWEEP_PERIOD_S

MAX_ANTENNAS = 1024
LONGEST_FRAME_S = 0.16
"""The longest coherent interval in TR 38.765."""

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
Link = Literal["free-space", "uma-av", "umi-av"]


class Tdd(Settings):
    """A repeating slot pattern. An SSB, or a PDCCH with its SIB1, that meets uplink is not sent."""

    pattern: str = Field("DDDDDDDSUU", pattern="^[DSU]{1,160}$")
    """One letter a slot: downlink, special or uplink."""
    special_symbols: int = Field(10, ge=0, le=14)
    """Downlink symbols at the start of a special slot."""


class Prs(Settings):
    """The positioning reference signal of TS 38.211, sent for sensing. Each beam has one resource."""

    beams: Literal["swept", "wide"] = "swept"
    """On each beam of the sweep, or on one that has the pattern of a single element."""
    comb: Literal[2, 4, 6, 12] = 2
    """A symbol uses one subcarrier in this many."""
    symbols: Literal[2, 4, 6, 12] = 2
    """Of a resource: a multiple of the comb."""
    period_ms: Literal[4, 5, 8, 10, 16, 20, 32, 40, 80, 160] = 20
    """It must divide `integration_s`."""
    repetition: Literal[1, 2, 4, 6, 8, 16, 32] = 1
    """How often a resource is sent in a period. One that meets uplink or a broadcast signal is muted."""
    gap_slots: Literal[1, 2, 4, 8, 16, 32] = 1
    """From one repetition to the next."""
    rb: int | None = Field(None, ge=24, le=275)
    """Width in resource blocks. Unset: the most that fit the carrier, in fours up to 272."""
    sequence_id: int | None = Field(None, ge=0, le=4095)
    """Unset: the cell's PCI."""
    boosted: bool = True
    """The comb's elements take the power of the empty ones, so that a symbol has that of the whole band."""

    @model_validator(mode="after")
    def _check_comb(self) -> Self:
        if self.symbols % self.comb:
            raise ValueError(f"symbols: {self.symbols} is not a multiple of the comb, {self.comb}")
        return self


class Clutter(Settings):
    """Echoes of the ground and of the walls of buildings. With a 3GPP `link` they are TR 38.901's
    background, and only `survey_frames` applies."""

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
    """Power of a symbol that fills the carrier. Every resource element has the same share of it."""
    carrier_rb: int | None = Field(None, ge=24, le=275)
    """Width of the carrier in resource blocks: 273 are 100 MHz at 30 kHz, and 264 are 400 MHz at 120 kHz.
    CORESET#0 lies in its middle. Unset: as wide as CORESET#0."""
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
    prs: Prs | None = None
    """Null: only the broadcast signals are sent."""
    integration_s: float | None = Field(None, gt=0, le=LONGEST_FRAME_S)
    """The length of a frame, which the receiver sums coherently: a multiple of 0.02. Unset: 0.02, or with
    `prs` the scenario's `frame_interval_s`, up to 0.16."""

    max_range_m: float = Field(300.0, ge=10, le=5000)
    """The receiver searches this far."""
    max_speed_mps: float = Field(55.0, ge=1, le=250)
    """The receiver searches range rates up to this, either way."""
    receive_beams: Shape | None = None
    """Receive beams kept around each transmit beam, across and up. Unset: enough for its main lobe."""
    front_end: Literal["reduced", "antenna"] = "reduced"
    """Simulate those receive beams directly, or every antenna first."""

    link: Link = "free-space"
    """Or TR 36.777's urban macro or micro cell, with its loss of the line of sight, shadowing and fading."""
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
        for group in ("tdd", "prs", "clutter", "self_interference", "neighbour_interference"):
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

    @model_validator(mode="after")
    def _check_signal(self) -> Self:
        carrier_rb = self.carrier_rb or self.coreset_rb
        if carrier_rb < self.coreset_rb:
            raise ValueError(f"carrier_rb: {carrier_rb} cannot hold CORESET#0, which has {self.coreset_rb}")
        if self.prs and (self.prs.rb or 0) > carrier_rb:
            raise ValueError(f"prs.rb: {self.prs.rb} is more than the carrier's {carrier_rb}")
        if self.integration_s and not math.isclose(self.integration_s, self.frame_s):
            raise ValueError(f"integration_s: {self.integration_s:g} is not a multiple of {SWEEP_PERIOD_S}")
        return self

    @property
    def sweeps(self) -> int:
        """Of the broadcast signals, in a frame."""
        unset_s = LONGEST_FRAME_S if self.prs else SWEEP_PERIOD_S
        return max(round((self.integration_s or unset_s) / SWEEP_PERIOD_S), 1)

    @property
    def frame_s(self) -> float:
        return self.sweeps * SWEEP_PERIOD_S

    @property
    def pulse_doppler(self) -> bool:
        """Whether a frame is more than one sweep of the broadcast signals."""
        return self.prs is not None or self.sweeps > 1

    @property
    def planar(self) -> bool:
        """Whether the receiver measures elevation."""
        return self.rx_antennas[1] > 1

    @property
    def carrier_subcarriers(self) -> int:
        """Those over which the power is shared."""
        return SUBCARRIERS_PER_RB * (self.carrier_rb or self.coreset_rb)

    @property
    def bandwidth_hz(self) -> float:
        return float(self.carrier_subcarriers * self.subcarrier_spacing_hz)

    @property
    def wavelength_m(self) -> float:
        return SPEED_OF_LIGHT_MPS / self.carrier_hz

    def in_frames_of(self, interval_s: float) -> "Radio":
        """With the `integration_s` that it has in a scenario of this `frame_interval_s`."""
        if self.prs is None or self.integration_s:
            return self
        return self.model_copy(update={"integration_s": min(interval_s, LONGEST_FRAME_S)})

    def with_changes(self, **changes: Any) -> "Radio":
        """A validated copy with other values."""
        return Radio.model_validate({**self.model_dump(), **changes})
