"""Save a fit as one netCDF file, and open it again. Whatever has no ArviZ group is stored as JSON in an attribute."""

import json
import os
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from dicezoo.fit_record import FitRecord
from dicezoo.problems.stored import rebuilt
from dicezoo.runtime.atomic import replace_file
from dicezoo.runtime.errors import InputError
from dicezoo.runtime.input_warnings import collect_input_warnings

if TYPE_CHECKING:
    import xarray as xr

# Increase this when the current reader would misread the new files, and convert older documents in `read`.
FORMAT = 2
VERSION_KEY = "dicezoo_format"
DOCUMENT_KEY = "dicezoo_fit"
# A log likelihood of more bytes than this is not saved, because a loaded fit can compute it again.
MOST_DERIVED = 8_000_000


def write(path: str | os.PathLike[str], record: FitRecord[Any], draws: "xr.DataTree") -> None:
    tree = draws.copy()
    pointwise = tree.children.get("log_likelihood")
    if pointwise is not None and "unit" in pointwise.attrs and pointwise.nbytes > MOST_DERIVED:
        del tree["log_likelihood"]
    tree.attrs = tree.attrs | {VERSION_KEY: FORMAT, DOCUMENT_KEY: json.dumps(record.document())}
    # HDF5 does not recover from a failed write, so the file is built in memory and then written to disk.
    replace_file(path, tree.to_netcdf(engine="h5netcdf"))


def read(path: str | os.PathLike[str]) -> tuple[FitRecord[Any], "xr.DataTree"]:
    tree = _open(path)
    if VERSION_KEY not in tree.attrs:
        raise InputError(f"{path} is a netCDF file but not a saved fit. Open it with ArviZ, or give one from --save.")
    try:
        version = int(tree.attrs.pop(VERSION_KEY))
        if version > FORMAT:
            raise InputError(f"{path} has format {version}, and this release reads up to {FORMAT}. Upgrade dicezoo.")
        document = json.loads(tree.attrs.pop(DOCUMENT_KEY))
        if version == 1:
            _name_old_defaults(document)
        # The arguments are lists that name all their labels, so no rule of reading applies to them again.
        with collect_input_warnings():
            problem = rebuilt(document["problem"])
        problem._freeze(_input=tuple(document.get("input", ())), _plans=(), _input_warnings=())
        return FitRecord.from_document(document, problem), tree
    except InputError:
        raise
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(f"{path} is damaged, or from a later release ({error!r}). Upgrade, or fit again.") from error


def _name_old_defaults(document: dict[str, Any]) -> None:
    """Fill in a table's default concentration, which format 1 stored as None and which has since changed.

    Format 1 stored all its other defaults explicitly.
    """
    arguments = document["problem"]["arguments"]
    is_gamma = document["problem"]["type"] == "Margins" and arguments["prior"] == "gamma"
    if not is_gamma or arguments["reference"] is None or arguments["concentration"] is not None:
        return
    if arguments["earlier"] is None:
        arguments["concentration"] = 1.0
    elif learned := document["answers"].get("concentration"):
        # Format 1 treated a learned concentration as certain.
        arguments["assumptions"] = {"value": learned["value"], "power": learned["power"], "sd": 0.0}


def is_saved_fit(path: str) -> bool:
    """Return whether the file has HDF5's signature. A pipe is not opened, because that would consume its data."""
    if not os.path.isfile(os.path.expanduser(path)):  # noqa: PTH111, PTH113
        return False
    with suppress(OSError), Path(path).expanduser().open("rb") as file:
        return file.read(4) == b"\x89HDF"
    return False


def _open(path: str | os.PathLike[str]) -> "xr.DataTree":
    import xarray as xr

    try:
        with Path(path).expanduser().open("rb") as file, xr.open_datatree(file, engine="h5netcdf") as tree:
            return tree.load()
    except (FileNotFoundError, IsADirectoryError, PermissionError) as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Give a file written by --save.") from None
    except (OSError, KeyError, RuntimeError, ValueError) as error:
        raise InputError(f"{path} is not a netCDF file, or is damaged. Give a file written by --save.") from error
