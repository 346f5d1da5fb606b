"""The world's air routes of 2019, fetched on request from the AeroSCOPE project's wheel."""

import hashlib
import io
import logging
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

import pandas as pd

from epicordon.base.atomic import atomic
from epicordon.base.errors import EpicordonError
from epicordon.base.storage import write_table

log = logging.getLogger(__name__)

REQUIREMENT = "aeroscope==0.2.5b0"
SHA256 = "d767742f3967bccef1b272ccf09ec30305b58c1270a21c9be96ccc9070d15134"
FLIGHTS = "aeroscope/plot_files/flights_df.zip"
MAIN_ROUTE_SEATS = 10_000

NOTICE = f"""\
The world examples use airline seats of 2019 from AeroSCOPE ({REQUIREMENT}, a 127 MB
download), by Antoine Salgas, Junzi Sun, Scott Delbecq and Thomas Planès.
The data is licensed under GPL-3.0 and is not part of epicordon. Its authors ask to be contacted
before any use outside academic research: https://github.com/AeroMAPS/AeroSCOPE
"""

_ENDS = ("departure", "arrival")
_PLACE = {"lat": "latitude", "lon": "longitude", "country": "country"}


def fetch_world(folder: Path) -> None:
    """Show the notice, and write it, the routes, the main routes and the airports to `folder`."""
    log.warning("%s", NOTICE)
    with tempfile.TemporaryDirectory() as scratch:
        wheel = _download(Path(scratch))
        _check_hash(wheel)
        flights = _read_flights(wheel)
    routes = _routes(flights)
    record = {"source": REQUIREMENT, "sha256": SHA256, "notice": NOTICE}
    write_table(routes, folder / "routes.parquet", record)
    write_table(routes[routes["seats"] >= MAIN_ROUTE_SEATS], folder / "main_routes.parquet", record)
    write_table(_airports(flights), folder / "airports.parquet", record)
    with atomic(folder / "NOTICE.txt") as path:
        path.write_text(NOTICE, encoding="utf-8")


def _download(folder: Path) -> Path:
    """Fetch the wheel as the user's pip is set up to. Nothing in it is installed or run."""
    command = [sys.executable, "-m", "pip", "download", REQUIREMENT, "--dest", str(folder)]
    # The wheel declares Python < 3.12, which does not matter to a data file.
    command += ["--no-deps", "--only-binary=:all:", "--ignore-requires-python", "--no-input"]
    done = subprocess.run(command, capture_output=True, text=True, errors="replace", check=False)
    if done.returncode:
        reason = "\n".join(done.stderr.strip().splitlines()[-3:])
        raise EpicordonError(
            f"pip could not download {REQUIREMENT}:\n{reason}\nCheck the connection and pip's "
            "settings. Without a connection, set PIP_NO_INDEX=1 and set PIP_FIND_LINKS to a folder "
            "that holds the wheel."
        )
    return next(folder.glob("*.whl"))


def _check_hash(wheel: Path) -> None:
    with wheel.open("rb") as file:
        found = hashlib.file_digest(file, "sha256").hexdigest()
    if found != SHA256:
        raise EpicordonError(
            f"{wheel.name} has SHA-256 {found}, not {SHA256}, so it was not opened. Run "
            "`pip cache purge`, check which index pip uses, and try again."
        )


def _read_flights(wheel: Path) -> pd.DataFrame:
    columns = [f"iata_{end}" for end in _ENDS]
    columns += [f"{end}_{field}" for end in _ENDS for field in _PLACE]
    with zipfile.ZipFile(wheel) as archive:
        packed = io.BytesIO(archive.read(FLIGHTS))
    # NAN is an airport in Fiji, and NA is Namibia.
    return pd.read_csv(
        packed, compression="zip", usecols=[*columns, "Seats"], na_filter=False, low_memory=False
    )


def _routes(flights: pd.DataFrame) -> pd.DataFrame:
    """Seats a year on each route, over all airlines and aircraft."""
    names = {"iata_departure": "source", "iata_arrival": "target", "Seats": "seats"}
    named = flights.rename(columns=names)
    # A flight back to its own airport is no contact between places.
    between = named[named["source"] != named["target"]]
    return between.groupby(["source", "target"], as_index=False)[["seats"]].sum()


def _airports(flights: pd.DataFrame) -> pd.DataFrame:
    ends = []
    for end in _ENDS:
        names = {f"iata_{end}": "node"} | {f"{end}_{old}": new for old, new in _PLACE.items()}
        ends.append(flights[list(names)].rename(columns=names))
    return pd.concat(ends).drop_duplicates("node").sort_values("node")
