import hashlib
import struct
from dataclasses import fields, is_dataclass, replace

import numpy as np
import pytest

from ed_engine import load_case
from ed_engine.pipeline.ingest import job_for
from ed_engine.store.fingerprint import input_digests
from tests.case_files import UNITS, day, write_case
from tests.store.every_rule import write_every_rule


def test_a_digest_has_the_documented_form(tmp_path):
    job = job_for(load_case(write_case(tmp_path, [80, 90, 70])), day(1))
    form = b"demand_mw=[3]" + struct.pack("<3d", 80, 90, 70) + b"\n"
    assert job.inputs["demand"] == hashlib.sha256(form).hexdigest()[:16]


def test_a_plain_case_keeps_its_fingerprint_from_release_to_release(tmp_path):
    """If this fails, every stored day has gone stale. Never edit the figure."""
    job = job_for(load_case(write_case(tmp_path)), day(1))
    assert list(job.inputs) == ["demand", "intervals", "penalties", "settings", "units"]
    assert job.fingerprint[:16] == "3010bd2ef1143c6b"


def test_a_case_with_every_rule_keeps_its_fingerprint_too(tmp_path):
    assert job_for(load_case(write_every_rule(tmp_path)), day(1)).fingerprint[:16] == "9120c7332cce233d"


@pytest.mark.parametrize(
    ("file", "old", "new", "changed"),
    [
        ("units.csv", "Ash,0,100", "Ash,0,99", {"units"}),
        ("units.csv", "Harbour", "Quay", {"labels"}),
        ("demand.csv", "06 08:00,10,100", "06 08:00,10,90", {"demand", "bus demand"}),
        ("demand.csv", "07 08:00,10,100", "07 08:00,10,90", set()),
        ("outages.csv", "p_max_mw\n", "p_max_mw\nAsh,2025-01-06 08:00,2025-01-06 16:00,50\n", {"outages"}),
        ("outages.csv", "p_max_mw\n", "p_max_mw\nTie,2025-01-06 08:00,2025-01-06 16:00,\n", {"outages"}),
        ("declared.csv", "06 00:00,190", "06 00:00,0", {"declarations"}),
        ("storage.csv", "0.8", "0.9", {"storage"}),
        ("lines.csv", "60", "70", {"grid"}),
        ("case.toml", "price = 4.5", "price = 4.6", {"prices"}),
        ("case.toml", "max = 4000", "max = 3000", {"limits"}),
        ("case.toml", "mw = 5", "mw = 6", {"reserves"}),
    ],
)
def test_an_edit_changes_only_its_own_input(tmp_path, file, old, new, changed):
    before = job_for(load_case(write_every_rule(tmp_path)), day(1)).inputs
    (tmp_path / file).write_text((tmp_path / file).read_text().replace(old, new))
    after = job_for(load_case(tmp_path / "case.toml"), day(1)).inputs
    assert {name for name in before | after if before.get(name) != after.get(name)} == changed


def variants(value, path=""):
    """The value with each of its numbers changed in turn."""
    if is_dataclass(value):
        for field in fields(value):
            if field.name not in ("start", "tuning", "horizon"):
                for own_path, other in variants(getattr(value, field.name), f"{path}.{field.name}"):
                    yield own_path, replace(value, **{field.name: other})
    elif isinstance(value, tuple) and value and is_dataclass(value[0]):
        yield from ((own_path, (other, *value[1:])) for own_path, other in variants(value[0], path))
    elif isinstance(value, float) or (isinstance(value, np.ndarray) and value.size and value.dtype.kind == "f"):
        yield path, np.where(np.isfinite(value), value + 1, 1.0)[()]
    elif isinstance(value, np.ndarray) and value.size and value.dtype == bool:
        yield path, ~value


def test_no_figure_of_a_problem_escapes_the_fingerprint(tmp_path):
    units = UNITS.replace("\n", ",start_cost\n", 1).replace("2,2", "2,2,5").replace(",,\n", ",,,5\n")
    committed = write_case(tmp_path / "on_off", units=units, extra="[commitment]\n[reserve]\nmw = 5")
    for case_file in (write_every_rule(tmp_path), committed):
        problem = load_case(case_file).problem(day(1))
        digests, others = input_digests(problem, {}), dict(variants(problem))
        assert len(others) > 25
        unseen = {path for path, other in others.items() if input_digests(other, {}) == digests}
        assert unseen <= ({".fleet.co2_t_per_fuel"} if case_file == committed else set())  # where nothing is burnt
