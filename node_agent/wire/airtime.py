"""LoRa time on air, with an explicit header and a CRC."""


def airtime_us(
    size_bytes: int,
    spreading_factor: int,
    bandwidth_khz: int,
    coding_rate: int = 5,
    preamble_symbols: int = 8,
) -> int:
    """Exact at 125, 250 and 500 kHz. `coding_rate` is 5 to 8, for 4/5 to 4/8."""
    symbol_us = (1000 << spreading_factor) // bandwidth_khz
    low_data_rate = symbol_us >= 16_000
    bits = max(0, 8 * size_bytes + 44 - 4 * spreading_factor)
    bits_per_block = 4 * (spreading_factor - (2 if low_data_rate else 0))
    blocks = -(-bits // bits_per_block)
    quarter_symbols = 4 * (preamble_symbols + coding_rate * blocks) + 49
    return quarter_symbols * (symbol_us // 4)


def airtime_ms(size_bytes: int, spreading_factor: int, bandwidth_khz: int) -> int:
    """Rounded up, so that a sum of these never understates what was sent."""
    return -(-airtime_us(size_bytes, spreading_factor, bandwidth_khz) // 1000)
