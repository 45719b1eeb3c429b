"""The schedules of Yang (2015), chapters 3, 4 and 6."""
