"""One node's settings: its share of the plan, as flashed."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

FORMAT = 1
FIRST_SINK = 0xFF00  # nodes have the addresses below this
FIXED, AODV, AODV_REL = "fixed", "aodv", "aodv-rel"


class Settings:
    """Every number is an integer, so that a board's 32-bit floats cannot change a decision."""

    address: int
    board: str
    frequency_hz: int
    tx_power_dbm: int
    payload_bytes: int
    shunt_milliohm: int
    restart_mv: int
    epoch: int  # rises each time the node is flashed, which keeps its nonces fresh
    network_key: str  # hex
    node_key: str
    is_sensor: bool
    routing: str
    planned_parent: int

    slot: int
    slots: int
    round_ms: int
    beacon_slot_ms: int
    data_slot_ms: int

    spreading_factor: int
    bandwidth_khz: int
    max_frame_bytes: int
    airtime_ms_per_hour: int
    ample_snr_db: int  # the demodulation floor plus the plan's fade margin

    deep_sleep_ua: int
    light_sleep_ua: int
    awake_ua: int
    listen_ua: int  # this and `send_ua` come on top of the CPU's current
    send_ua: int
    boot_uc: int
    boot_ms: int
    frame_ms: int  # CPU time for each frame sent or heard

    battery_j: int  # above the cut-off
    battery_nominal_mv: int
    battery_curve_mv: "list[int]"  # at even steps of charge, from cut-off to full
    planned_harvest_uw: int
    planned_draw_uw: int
    planned_temp_deci_c: int
    min_charge_deci_c: int
    hop_uw: int  # to send and receive one sensor's data

    battery_activation_k: int
    electronics_activation_k: int
    battery_limit_deci_c: int  # the steady temperature that just meets the plan's floor
    electronics_limit_deci_c: int
    self_heating_k_per_w: int
    ageing_reach: int  # the ageing margin moves M by up to plus and minus this
    ageing_scale_uw: int  # a margin of this size takes it half way
    ageing_memory: int  # in buckets

    # Only for a node that takes turns.
    watch_peers: "list[int]"
    watch_needs: "list[list[int]]"  # by target: what each peer adds, and last what is enough
    watch_uw: int
    rest_uw: int

    def __init__(self, values: "dict[str, Any]") -> None:
        if values.get("format") != FORMAT:
            raise ValueError("these settings are for another release: flash the board again")
        for name, value in values.items():
            setattr(self, name, value)
