"""From a survey with a [duty] to a schedule, and to a plan whose nodes take turns."""
