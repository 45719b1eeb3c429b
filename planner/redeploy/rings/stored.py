"""A partial signature's file. Lifetimes and prices may change without its going out of date."""

import hashlib
import io
import zipfile
import zlib
from pathlib import Path

import numpy as np

from planner.errors import InputError
from planner.files import MEGABYTE, read_bytes, write_atomically
from planner.inputs.study import Study
from planner.redeploy.rings.partial import PartialSignature

FORMAT = 1
_MAX_BYTES = 500 * MEGABYTE


def write_signature(signature: PartialSignature, study: Study, path: Path) -> None:
    data = io.BytesIO()
    np.savez_compressed(
        data,
        format=FORMAT,
        geometry=_geometry(study),
        elements=signature.elements,
        worked=signature.worked,
        replications=signature.replications,
    )
    write_atomically(path, data.getvalue())


def read_signature(path: Path, study: Study) -> PartialSignature:
    remedy = "Remove it, or name another file with --signature."
    try:
        with np.lib.npyio.NpzFile(io.BytesIO(read_bytes(path, _MAX_BYTES))) as arrays:
            if (version := int(arrays["format"])) > FORMAT:
                raise InputError(
                    f"{path}: written by a newer sunmesh (format {version}). Upgrade sunmesh."
                )
            if str(arrays["geometry"]) != _geometry(study):
                raise InputError(
                    f"{path}: made for other rings, ranges, targets, 'alpha' or 'max'. {remedy}"
                )
            parts = arrays["elements"], arrays["worked"], int(arrays["replications"])
            return PartialSignature(study.most_nodes, *parts)
    except (zipfile.BadZipFile, zlib.error, KeyError, ValueError, TypeError, EOFError):
        raise InputError(f"{path}: not a signature, or damaged. {remedy}") from None


def _geometry(study: Study) -> str:
    terms = study.terms
    figures = [terms.radio_range_m, terms.sensing_radius_m, study.needed, len(terms.classes)]
    whole = np.concatenate([figures, study.radii_m, study.most_nodes, study.targets_m.ravel()])
    return hashlib.sha256(whole.astype("<f8").tobytes()).hexdigest()
