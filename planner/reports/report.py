"""`report.html`: one page that needs no network, and prints."""

from itertools import compress
from pathlib import Path

import jinja2

from planner.files import write_atomically
from planner.models.radio import frequency_mhz, range_m
from planner.placement.effort import ENDINGS
from planner.plans.model import Plan
from planner.plans.survey import Survey
from planner.reports.map import draw_map

REPORT_FILE = "report.html"


def write_report(plan: Plan, survey: Survey, folder: Path) -> Path:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    radio = plan.scenario.radio
    sites = survey.field.sites
    page = environment.get_template("report.html").render(
        plan=plan,
        map=draw_map(plan, survey),
        stations=survey.stations,
        candidate_sites=len(sites),
        ending=ENDINGS[plan.summary.ending],
        existing=set(compress(sites.ids, sites.columns["existing"])),
        has_own_k=(survey.field.targets.columns["k"] > 0).any(),
        limits=_what_limits(plan, survey),
        range_m=range_m(radio),
        frequency_mhz=frequency_mhz(radio) if plan.rounds else None,
    )
    write_atomically(folder / REPORT_FILE, page)
    return folder / REPORT_FILE


def _what_limits(plan: Plan, survey: Survey) -> dict[str, str]:
    """For each node's site, which bound its budget is."""
    budgets = survey.budgets
    bounds = {
        "harvest": budgets.harvest_w,
        "battery ageing": budgets.soh_bound_w,
        "electronics ageing": budgets.mttf_bound_w,
    }
    given = survey.field.sites.columns["budget_w"] >= 0
    planned = {node.site for node in plan.nodes}
    return {
        site: "sites table" if given[index] else min(bounds, key=lambda name: bounds[name][index])
        for index, site in enumerate(survey.field.sites.ids)
        if site in planned
    }
