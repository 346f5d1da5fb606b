from dataclasses import dataclass

import pytest

from epicordon import EpicordonError, Network
from epicordon.ingest.pipeline import ingest
from epicordon.settings.network import NetworkOptions


@dataclass
class Reading:
    network: Network
    facts: list

    @property
    def edges(self):
        table = self.network.edges
        return {(s, t): w for s, t, w in table[["source", "target", "weight"]].to_numpy()}

    @property
    def warnings(self):
        return " ".join(fact.note for fact in self.facts if fact.warning)

    def notes(self, topic):
        return " ".join(fact.note for fact in self.facts if fact.topic == topic)

    def count(self, topic):
        return sum(fact.number or 0 for fact in self.facts if fact.topic == topic)


@pytest.fixture
def read(tmp_path, monkeypatch):
    """Reads text or bytes as the file `name`, or anything else as it is."""
    monkeypatch.chdir(tmp_path)

    def saved(content, name):
        if not isinstance(content, str | bytes):
            return content
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return name

    def read(content, name="flows.csv", nodes=None, **options):
        checked = NetworkOptions.checked(options)
        network, summary = ingest(saved(content, name), saved(nodes, "places.csv"), checked)
        return Reading(network, summary.facts)

    return read


@pytest.fixture
def refusal(read):
    """The message with which a reading fails."""

    def refusal(*arguments, **options):
        with pytest.raises(EpicordonError) as caught:
            read(*arguments, **options)
        return str(caught.value)

    return refusal
