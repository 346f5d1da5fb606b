"""The opt-in download, from a small wheel in a local folder that stands in for the index."""

import hashlib
import io
import os
import zipfile
from unittest.mock import Mock

import pytest

from epicordon import EpicordonError
from epicordon.base.storage import read_record, read_table
from epicordon.ingest import world
from epicordon.pipeline.stages import download_world

FLIGHTS = """\
iata_departure,iata_arrival,Seats,departure_lat,departure_lon,departure_country,\
arrival_lat,arrival_lon,arrival_country,airline
NAN,WDH,6000,-17.8,177.4,FJ,-22.5,17.5,NA,one
NAN,WDH,4000,-17.8,177.4,FJ,-22.5,17.5,NA,two
WDH,NAN,9999,-22.5,17.5,NA,-17.8,177.4,FJ,one
NAN,NAN,50000,-17.8,177.4,FJ,-17.8,177.4,FJ,one
"""


@pytest.fixture
def index(tmp_path, monkeypatch):
    folder = tmp_path / "index"
    folder.mkdir()
    monkeypatch.setenv("PIP_CONFIG_FILE", os.devnull)
    monkeypatch.setenv("PIP_NO_INDEX", "1")
    monkeypatch.setenv("PIP_FIND_LINKS", folder.as_uri())
    return folder


@pytest.fixture
def wheel(index):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr("flights_df.csv", FLIGHTS)
    path = index / "aeroscope-0.2.5b0-py3-none-any.whl"
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr(world.FLIGHTS, packed.getvalue())
        archive.writestr(
            "aeroscope-0.2.5b0.dist-info/METADATA",
            "Metadata-Version: 2.1\nName: aeroscope\nVersion: 0.2.5b0\n"
            "Requires-Python: <3\nRequires-Dist: not-in-the-index\n",
        )
        archive.writestr("aeroscope-0.2.5b0.dist-info/WHEEL", "Wheel-Version: 1.0\n")
    return path


def test_the_download_shows_the_notice_and_writes_the_network(wheel, tmp_path, monkeypatch, caplog):
    digest, folder = hashlib.sha256(wheel.read_bytes()).hexdigest(), tmp_path / "world"
    monkeypatch.setattr(world, "SHA256", digest)
    download_world.run(Mock(output=lambda name: folder / "NOTICE.txt"))

    for text in (caplog.text, (folder / "NOTICE.txt").read_text("utf-8")):
        assert "GPL-3.0" in text
        assert "ask to be contacted" in text
    routes = read_table(folder / "routes.parquet").to_numpy().tolist()
    assert routes == [["NAN", "WDH", 10_000], ["WDH", "NAN", 9_999]]
    assert read_table(folder / "main_routes.parquet").to_numpy().tolist() == routes[:1]
    airports = read_table(folder / "airports.parquet").to_numpy().tolist()
    assert airports == [["NAN", -17.8, 177.4, "FJ"], ["WDH", -22.5, 17.5, "NA"]]
    assert read_record(folder / "routes.parquet")["sha256"] == digest


def test_a_wheel_with_another_hash_is_refused(wheel, tmp_path):
    with pytest.raises(EpicordonError, match=f"not {world.SHA256}, so it was not opened"):
        world.fetch_world(tmp_path / "world")
    assert not (tmp_path / "world").exists()


def test_a_failed_download_says_how_to_work_offline(index, tmp_path):
    with pytest.raises(EpicordonError, match=r"(?s)could not download.*PIP_FIND_LINKS"):
        world.fetch_world(tmp_path / "world")
