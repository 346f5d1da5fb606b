import pytest

PLUGIN = """\
import numpy as np
from epicordon import Disease, Stage, hookimpl

class Mine(Disease):
    name = "{name}"
    {extra}

    def stages(self, delta):
        return {stages}

@hookimpl
def epicordon_diseases():
    return [Mine]
"""

RELAPSING = """[
    Stage("early", infectiousness=0.3, onward={"acute": 0.4, "dormant": 0.1}),
    Stage("acute", infectiousness=1, onward={"dormant": 0.15}, symptomatic=True),
    Stage("dormant", infectiousness=0.05, onward={"acute": 0.08, "early": 0.02}, removal=0.12),
]"""


@pytest.fixture
def own_disease(tmp_path, monkeypatch):
    """Drops a disease into ./plugins. The one named `relapsing` is there from the start."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "plugins").mkdir()

    def write(stages, name="mine", extra=""):
        source = PLUGIN.format(name=name, stages=stages, extra=extra)
        (tmp_path / "plugins" / f"{name}.py").write_text(source)

    write(RELAPSING, "relapsing")
    return write
