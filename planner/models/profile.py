"""Profiles: what a node is made of. The built-in ones are the files in `profiles/`."""

from itertools import pairwise
from pathlib import Path
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from planner.errors import InputError, suggest
from planner.inputs.documents import Document, Section
from planner.inputs.scenario import AgeingFloors, Share

Positive = Annotated[float, Field(gt=0)]
_BUILT_IN = Path(__file__).with_name("profiles")


class Ageing(Section):
    averaging: Literal["lifetime", "damage"]
    design_life_years: Positive
    soh_floor: Share
    mttf_floor: Positive
    panel_floor: float = Field(ge=0)
    self_heating_k_per_w: float = Field(ge=1)
    battery_fade_per_s: Positive
    battery_stress_per_k: Positive
    electronics_activation_k: Positive
    panel_activation_ev: Positive


class PaperPanel(Section):
    area_m2: Positive
    efficiency_at_0_c: Share
    efficiency_per_c: float
    thermal_resistance_k_per_w: float = Field(ge=0)


class PaperPower(Section):
    sleep_w: Positive
    sample_j: Positive
    receive_w: Positive
    transmit_w: Positive
    amplifier_w: float = Field(ge=0)
    path_loss_exponent: Positive
    sample_bytes: int = Field(gt=0)
    link_bytes_per_s: Positive


class PaperProfile(Section):
    kind: Literal["paper"]
    ageing: Ageing
    panel: PaperPanel
    power: PaperPower


class Panel(Section):
    peak_w: float = Field(gt=0, le=500)
    power_per_k: float = Field(ge=-0.01, le=0)
    charger_efficiency: float = Field(gt=0, le=1)
    shunt_milliohm: int = Field(default=100, ge=0)  # of the INA after the charger; 0 for none
    tilt_deg: float | None = Field(
        default=None, ge=0, le=90
    )  # toward the equator; default: the latitude


class Battery(Section):
    capacity_mah: Positive
    nominal_v: Positive
    usable_share: float = Field(gt=0, le=1)
    curve_v: list[float] = Field(min_length=2)
    restart_v: Positive
    min_charge_c: float

    @model_validator(mode="after")
    def _curve_rises(self) -> Self:
        if any(high - low < 0.002 for low, high in pairwise(self.curve_v)):
            raise ValueError("'curve_v' must rise from the cut-off to full. Correct its order.")
        return self

    @property
    def usable_j(self) -> float:
        return self.capacity_mah * 3.6 * self.nominal_v * self.usable_share


class Enclosure(Section):
    heating_k: float = Field(ge=0)


class Currents(Section):
    deep_sleep_ma: Positive
    boot_mc: Positive
    boot_s: Positive
    import_s: Positive
    import_ma: Positive
    light_sleep_ma: Positive
    awake_ma: Positive
    frame_s: float = Field(gt=0, le=0.04)  # two of them must fit the gap between beacons
    sense_s: float = Field(gt=0, le=0.4)
    listen_ma: Positive
    send_dbm: list[float] = Field(min_length=1)
    send_ma: list[Positive]

    @model_validator(mode="after")
    def _one_current_for_each_power(self) -> Self:
        if len(self.send_dbm) != len(self.send_ma) or self.send_dbm != sorted(self.send_dbm):
            raise ValueError("give one 'send_ma' for each 'send_dbm', from lowest to highest.")
        return self

    @property
    def wake_mc(self) -> float:
        return self.boot_mc + self.import_s * self.import_ma

    @property
    def wake_s(self) -> float:
        return self.boot_s + self.import_s

    def sending_ma(self, tx_power_dbm: float) -> float:
        return float(np.interp(tx_power_dbm, self.send_dbm, self.send_ma))


class BoardProfile(Section):
    kind: Literal["board"]
    pins: Literal["heltec-v3", "lilygo-t3", "xiao-s3-sx1262"] = "heltec-v3"
    ageing: Ageing
    panel: Panel
    battery: Battery
    enclosure: Enclosure
    currents: Currents
    standing: dict[str, str] = Field(default_factory=dict)


Profile = PaperProfile | BoardProfile


def built_in_profiles() -> list[str]:
    return sorted(path.stem for path in _BUILT_IN.glob("*.toml"))


def read_profile(name: str, folder: Path) -> Profile:
    """A built-in profile, or a user's own by its path from `folder`."""
    if name in built_in_profiles():
        document = Document(_BUILT_IN / f"{name}.toml")
    elif name.endswith(".toml") or (folder / name).is_file():
        document = Document(folder / name)
    else:
        raise InputError(f"unknown profile '{name}'. {suggest(name, built_in_profiles())}")
    if document.values.get("kind") == "paper":
        return document.parse(PaperProfile)
    return document.parse(BoardProfile)


def with_floors(profile: Profile, floors: AgeingFloors) -> Profile:
    ageing = profile.ageing.model_copy(update=floors.model_dump(exclude_none=True))
    return profile.model_copy(update={"ageing": ageing})
