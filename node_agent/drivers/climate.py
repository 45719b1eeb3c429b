"""What a climate sensor gives."""

from collections import namedtuple

# A figure is None if the part does not measure it.
Climate = namedtuple("Climate", ("temp_centi_c", "humidity_centi_percent", "pressure_pa"))
