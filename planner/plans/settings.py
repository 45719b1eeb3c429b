"""Each board's share of a plan: the settings that the agent starts from."""

import math
from typing import Any

import numpy as np

from node_agent import settings as agent
from node_agent.wire.frames import NOBODY
from planner.arrays import Floats
from planner.errors import InputError
from planner.models import ageing
from planner.models.harvest import inside_c
from planner.models.profile import BoardProfile
from planner.models.radio import frequency_mhz, legal_band, snr_floor_db
from planner.network.draw import Costs
from planner.network.traffic import Traffic
from planner.plans.keys import Keys
from planner.plans.model import Plan
from planner.plans.survey import Survey


def board_costs(plan: Plan) -> Costs:
    """Raises `InputError` for a plan that no board can run."""
    if not isinstance(plan.profile, BoardProfile) or plan.rounds is None:
        raise InputError(
            f"this plan is for the '{plan.scenario.profile}' profile, which describes no real "
            'board. Plan again with a board, such as profile = "heltec-v3".'
        )
    return Costs(plan.profile, Traffic.of(plan.scenario), plan.rounds)


def addresses(plan: Plan) -> dict[str, int]:
    """By site or gateway id."""
    return {n.site: n.id for n in plan.nodes} | {g.id: g.address for g in plan.gateways}


def margins_among_db(survey: Survey, stations: list[str]) -> Floats:
    """By site or gateway id."""
    ids = survey.field.sites.ids + survey.field.gateways.ids
    index_of = {name: index for index, name in enumerate(ids)}
    return survey.propagation.margins_among_db(np.array([index_of[n] for n in stations]))


def board_settings(
    plan: Plan, survey: Survey, keys: Keys, routing: str = agent.AODV_REL
) -> dict[int, dict[str, Any]]:
    """By address, for the nodes and the sinks."""
    common = _common_settings(plan) | {"network_key": keys.network_key.hex(), "routing": routing}
    address_of, site_index = (
        addresses(plan),
        {id_: i for i, id_ in enumerate(survey.field.sites.ids)},
    )
    settings = {
        gateway.address: common
        | {"address": gateway.address, "slot": gateway.slot, "planned_parent": NOBODY}
        for gateway in plan.gateways
    }
    for node in plan.nodes:
        site = site_index[node.site]
        settings[node.id] = common | {
            "address": node.id,
            "slot": node.slot,
            "planned_parent": address_of[node.routes[0].to],
            "node_key": keys.node_key(node.id).hex(),
            "is_sensor": node.role == "sensor",
            "planned_harvest_uw": round(1e6 * survey.budgets.harvest_w[site]),
            "planned_draw_uw": round(1e6 * node.power_w),
            "planned_temp_deci_c": round(10 * _mean_inside_c(survey, site)),
        }
    return settings


def _common_settings(plan: Plan) -> dict[str, Any]:
    costs = board_costs(plan)
    traffic, radio = costs.traffic, plan.scenario.radio
    currents, battery, wear = costs.profile.currents, costs.profile.battery, costs.profile.ageing
    battery_k = ageing.battery_activation_k(wear)
    battery_rate = ageing.battery_wear_years(wear) / wear.design_life_years
    electronics_c = ageing.steady_temp_c(1 / wear.mttf_floor, wear.electronics_activation_k)
    hop_mc = costs.send_mc(traffic.frame_bytes) + costs.receive_mc(traffic.frame_bytes)
    return costs.rounds.model_dump() | {
        "format": agent.FORMAT,
        "epoch": 0,  # the simulator's: a board's begins at 1
        "board": costs.profile.pins,
        "shunt_milliohm": costs.profile.panel.shunt_milliohm,
        "payload_bytes": traffic.payload_bytes,
        "frequency_hz": round(1e6 * frequency_mhz(radio)),
        "tx_power_dbm": math.floor(radio.tx_power_dbm),
        "spreading_factor": radio.spreading_factor,
        "bandwidth_khz": radio.bandwidth_khz,
        "max_frame_bytes": traffic.frame_bytes,
        "airtime_ms_per_hour": round(legal_band(radio).duty_cycle * 3_600_000),
        "ample_snr_db": math.floor(snr_floor_db(radio.spreading_factor) + radio.fade_margin_db),
        "deep_sleep_ua": round(1000 * currents.deep_sleep_ma),
        "light_sleep_ua": round(1000 * currents.light_sleep_ma),
        "awake_ua": round(1000 * currents.awake_ma),
        "listen_ua": round(1000 * currents.listen_ma),
        "send_ua": round(1000 * currents.sending_ma(radio.tx_power_dbm)),
        "boot_uc": round(1000 * currents.wake_mc),
        "boot_ms": round(1000 * currents.wake_s),
        "frame_ms": round(1000 * currents.frame_s),
        "battery_j": round(battery.usable_j),
        "battery_nominal_mv": round(1000 * battery.nominal_v),
        "battery_curve_mv": [round(1000 * volts) for volts in battery.curve_v],
        "restart_mv": round(1000 * battery.restart_v),
        "min_charge_deci_c": round(10 * battery.min_charge_c),
        "hop_uw": round(1e6 * costs.to_watts(traffic.unit_frames * hop_mc)),
        "battery_activation_k": round(battery_k),
        "electronics_activation_k": round(wear.electronics_activation_k),
        "battery_limit_deci_c": round(10 * ageing.steady_temp_c(battery_rate, battery_k)),
        "electronics_limit_deci_c": round(10 * electronics_c),
        "self_heating_k_per_w": round(wear.self_heating_k_per_w),
    }


def _mean_inside_c(survey: Survey, site: int) -> float:
    if not survey.stations:
        return float(ageing.REFERENCE_K - ageing.ZERO_C_K + survey.climates.temp_offset_c[site])
    return float(inside_c(survey.climates.exposure_of(site), survey.profile).mean())
