"""What the command line and the report both say of a plan."""

import calendar

from planner.errors import count_of
from planner.plans.model import Plan


def service_time(plan: Plan, years: float) -> str:
    """A month if the scenario says when the nodes go in. It is rounded toward the earlier one."""
    months, installed = int(12 * years), plan.scenario.installed
    if installed is not None:
        year, month = divmod(12 * installed.year + installed.month - 1 + months, 12)
        return f"{calendar.month_name[month + 1]} {year}"
    if months < 24:
        return count_of(months, "month")
    return f"{int(10 * years) / 10:g} years"


def first_visit(plan: Plan) -> str:
    site, floor = plan.summary.first_visit_site, plan.profile.ageing.soh_floor
    outlook = next((node.outlook for node in plan.nodes if node.site == site), None)
    if outlook is None:
        return "not known without weather"
    cause = {
        "battery": f"the battery at {site} is down to {100 * floor:g} %",
        "electronics": f"the electronics at {site} reach their expected life",
        "panel": f"the panel at {site} reaches its expected life",
    }[outlook.due_part]
    when = service_time(plan, outlook.service_years)
    return f"{'by' if plan.scenario.installed else 'after'} {when}, when {cause}"


def short_life(plan: Plan) -> list[str]:
    """A warning, if any is due."""
    design_years = plan.profile.ageing.design_life_years
    early = sum(n.outlook.service_years < design_years for n in plan.nodes if n.outlook)
    if not early:
        return []
    return [
        f"In this heat, {count_of(early, 'node')} will need service before the design life of "
        f"{design_years:g} years. Shade over the boxes would put that off."
    ]
