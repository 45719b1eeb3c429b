"""A plan's folder: `plan.json`, and beside it the survey it was made from."""

import hashlib
import io
import json
import zipfile
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import ValidationError

from planner.errors import InputError
from planner.files import MEGABYTE, make_folder, read_bytes, read_text, write_atomically
from planner.inputs.field.points import Field, Points
from planner.inputs.weather.record import Weather
from planner.models.budget import Budgets
from planner.plans.keys import ensure_keys
from planner.plans.model import FORMAT, Plan
from planner.plans.survey import Survey

PLAN_FILE = "plan.json"
SURVEY_FILE = "survey.npz"
_MAX_BYTES = 500 * MEGABYTE
_POINT_SETS = ("sites", "targets", "gateways")


def write_plan(plan: Plan, survey: Survey, folder: Path | str) -> Path:
    """Write everything that later commands need, and return the path of `plan.json`."""
    folder = Path(folder)
    make_folder(folder)
    archive = _pack_survey(survey)
    plan = plan.model_copy(update={"survey_sha256": hashlib.sha256(archive).hexdigest()})
    if plan.rounds is not None:
        ensure_keys(folder)
    write_atomically(folder / SURVEY_FILE, archive)
    write_atomically(folder / PLAN_FILE, plan.model_dump_json(indent=1, exclude_none=True) + "\n")
    return folder / PLAN_FILE


def read_plan(path: Path | str) -> tuple[Plan, Survey]:
    path = Path(path)
    plan = _parse_plan(path)
    survey_path = path.with_name(SURVEY_FILE)
    archive = read_bytes(survey_path, _MAX_BYTES) if survey_path.exists() else b""
    if hashlib.sha256(archive).hexdigest() != plan.survey_sha256:
        raise InputError(
            f"{survey_path}: missing, or not the one that {path.name} was made with. "
            "Copy the plan's whole folder, or plan again."
        )
    with np.load(io.BytesIO(archive), allow_pickle=False) as arrays:
        return plan, _unpack_survey(plan, dict(arrays))


def _parse_plan(path: Path) -> Plan:
    remedy = "Give the plan.json that `sunmesh plan` wrote."
    text = read_text(path, _MAX_BYTES)
    try:
        values = json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: not JSON. {remedy}") from None
    version = values.get("format") if isinstance(values, dict) else None
    if isinstance(version, int) and version > FORMAT:
        raise InputError(f"{path}: written by a newer sunmesh (format {version}). Upgrade sunmesh.")
    try:
        return Plan.model_validate_json(text)
    except ValidationError as invalid:
        error_details = invalid.errors()[0]
        place = ".".join(map(str, error_details["loc"])) or "top level"
        raise InputError(f"{path}, at {place}: {error_details['msg']}. {remedy}") from None


def _pack_survey(survey: Survey) -> bytes:
    arrays: dict[str, Any] = {f"budgets.{name}": a for name, a in vars(survey.budgets).items()}
    for kind in _POINT_SETS:
        points: Points = getattr(survey.field, kind)
        arrays[f"{kind}.ids"] = np.frombuffer("\n".join(points.ids).encode(), np.uint8)
        arrays[f"{kind}.xy_m"], arrays[f"{kind}.lat_lon"] = points.xy_m, points.lat_lon
        arrays |= {f"{kind}.columns.{name}": values for name, values in points.columns.items()}
    for index, station in enumerate(survey.stations):
        arrays |= {f"weather.{index}.{name}": value for name, value in vars(station).items()}
    # NumPy's own writer would stamp the time in, and the same plan would never be the same bytes.
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, values in arrays.items():
            member = io.BytesIO()
            np.save(member, values, allow_pickle=False)
            archive.writestr(
                zipfile.ZipInfo(f"{name}.npy"), member.getvalue(), zipfile.ZIP_DEFLATED, 1
            )
    return buffer.getvalue()


def _unpack_survey(plan: Plan, arrays: dict[str, Any]) -> Survey:
    def under(prefix: str) -> dict[str, Any]:
        return {
            name.removeprefix(prefix): values if values.ndim else values.item()
            for name, values in arrays.items()
            if name.startswith(prefix)
        }

    sites, targets, gateways = (
        Points(
            arrays[f"{kind}.ids"].tobytes().decode().split("\n"),
            arrays[f"{kind}.xy_m"],
            arrays[f"{kind}.lat_lon"],
            under(f"{kind}.columns."),
        )
        for kind in _POINT_SETS
    )
    field = Field(sites, targets, gateways)
    count = len(under("weather.")) // len(fields(Weather))
    stations = [Weather(**under(f"weather.{index}.")) for index in range(count)]
    return Survey(plan.scenario, plan.profile, field, stations, Budgets(**under("budgets.")))
