"""Arrhenius wear in integers. `planner.models.ageing` has the same law for arrays."""

UNIT = 4096  # rates and exponents are counted in 4096ths
COLDEST_DECI_C, HOTTEST_DECI_C = -600, 1250
_REFERENCE_DECI_C = 250
_ZERO_C_DECI_K = 2732
_REFERENCE_CENTI_K = 29_815


def exp(exponent: int) -> int:
    """Within 0.1 % or one count, for exponents up to 10."""
    doublings = exponent * 11_819 >> 13  # log2(e)
    fraction = doublings & (UNIT - 1)
    # A cubic fit of 2^x on 0..1, in 16384ths.
    power = 3698 + (1287 * fraction >> 12)
    power = 11_398 + (power * fraction >> 12)
    power = 16_384 + (power * fraction >> 12)
    shift = (doublings >> 12) - 2
    return power << shift if shift >= 0 else power >> -shift


def wear_rate(activation_k: int, temp_deci_c: int) -> int:
    """How much faster than at 25 °C a part ages."""
    temp_deci_c = min(max(temp_deci_c, COLDEST_DECI_C), HOTTEST_DECI_C)
    steepness = _steepness(activation_k)
    return exp(steepness * (temp_deci_c - _REFERENCE_DECI_C) // (temp_deci_c + _ZERO_C_DECI_K))


def steady_temp_deci_c(activation_k: int, rate: int) -> int:
    """The constant temperature that wears a part at this rate."""
    steepness, exponent = _steepness(activation_k), _log(max(rate, 1))
    divisor = max(steepness - exponent, 1)
    rise_deci_k = (exponent * (_ZERO_C_DECI_K + _REFERENCE_DECI_C) + divisor // 2) // divisor
    return min(max(_REFERENCE_DECI_C + rise_deci_k, COLDEST_DECI_C), HOTTEST_DECI_C)


def _steepness(activation_k: int) -> int:
    return activation_k * (UNIT * 20) // (_REFERENCE_CENTI_K // 5)


def _log(value: int) -> int:
    doublings = 0
    while value >= 2 * UNIT:
        value, doublings = value >> 1, doublings + 1
    while value < UNIT:
        value, doublings = value << 1, doublings - 1
    # ln x = 2 (y + y^3 / 3 + y^5 / 5 ...), with y = (x - 1) / (x + 1), here in 32768ths.
    y = (value - UNIT << 15) // (value + UNIT)
    square = y * y >> 15
    series = y + (y * square >> 15) * (10_923 + square // 5) // 32_768
    return doublings * 2839 + (series + 2 >> 2)
