"""The keys of a scenario's [field]."""

from planner.inputs.documents import Section


class FieldFiles(Section):
    sites: str
    targets: str
    gateways: str
