"""What outlives deep sleep, in RTC memory, and what outlives a power cut, in flash."""
