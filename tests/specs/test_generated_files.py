import jsonschema
import pytest

from dvrp.verdicts.json_schemas import SCHEMAS, schema
from specs.faults import FAULTS
from specs.generate import generated
from tests.helpers import ROOT, write


def test_generated_files_are_current():
    stale = [name for name, content in generated().items() if (ROOT / name).read_text(encoding="utf-8") != content]
    assert stale == [], "run `make specs`"


@pytest.mark.parametrize("name", SCHEMAS)
def test_each_schema_is_one_and_refuses_something(name):
    jsonschema.Draft202012Validator.check_schema(schema(name))
    assert not jsonschema.Draft202012Validator(schema(name)).is_valid({"nonsense": 1})


def test_traces_and_reports_fit_their_schemas(cli):
    traces, reports = (jsonschema.Draft202012Validator(schema(name)) for name in ("trace", "report"))
    for fault in FAULTS[::7]:
        assert all(map(traces.is_valid, fault.faulty()))
        assert reports.is_valid(cli("audit", write(fault.faulty()), "--json").json)
    assert reports.is_valid(cli("validate", "missing", "--json").json)
