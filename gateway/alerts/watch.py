"""Bringing the alerts up to date."""

import sqlalchemy as sa

from gateway.deployment import Deployment


class Watch:
    def __init__(self, deployment: Deployment) -> None:
        self._deployment = deployment

    def review(self, database: sa.Engine) -> None:
        """Call it after every commit. It does its work once in each of the network's rounds."""
