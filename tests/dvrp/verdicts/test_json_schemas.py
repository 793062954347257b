import copy
import json
from random import Random

import jsonschema
import msgspec
from hypothesis import given

from dvrp.verdicts.json_schemas import SCHEMAS, schema
from dvrp_model.log.ids import UNLISTED
from tests.support.worlds import decision_log, random_run, seeds

ODD = [None, True, -1, 0, 0.5, 1.0, 1e101, "", "x", "lifo", "measured", [], [1], ["x"], {}, {"x": 1}, {"kind": "graph"}]


def spoil(document, draw):
    """Change, drop or add one value, anywhere."""
    document, holders = copy.deepcopy(document), []

    def collect(value):
        if isinstance(value, dict | list) and value:
            holders.append(value)
            for each in value.values() if isinstance(value, dict) else value:
                collect(each)

    collect(document)
    holder = draw.choice(holders)
    key = draw.choice(list(holder) if isinstance(holder, dict) else range(len(holder)))
    if draw.random() < 0.2:
        del holder[key]
    else:
        holder[draw.choice([key] * 4 + ["meta", "extra"]) if isinstance(holder, dict) else key] = draw.choice(ODD)
    return document


VALIDATORS = {name: jsonschema.Draft202012Validator(schema(name)) for name in SCHEMAS}


@given(seeds)
def test_the_schemas_and_the_decoder_accept_the_same_documents(seed):
    lines, draw = random_run(seed)[1], Random(seed)
    decisions = decision_log(lines)
    samples = {
        "instance": [lines[0]["instance"]],
        "trace": lines,
        "decisions": decisions,
        "action": [d["action"] for d in decisions[1:]],
    }
    for name, documents in samples.items():
        for document in [*draw.choices(documents, k=1), *(spoil(each, draw) for each in draw.choices(documents, k=4))]:
            decoded = False
            for kind in SCHEMAS[name][1]:
                try:
                    decoded = bool(UNLISTED.decode(json.dumps(document), kind)) or decoded
                except msgspec.ValidationError:
                    continue
            assert VALIDATORS[name].is_valid(document) == decoded, document
