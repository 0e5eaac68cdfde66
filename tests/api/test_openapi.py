"""api/openapi.json is what the app says, and the app does what it says."""

import json
import os
from pathlib import Path

import jsonschema
import pytest
from hypothesis import HealthCheck, given, seed, settings

from heatmarket_api.routes import examples
from tests.support.markets import OPERATOR_TOKEN, Caller, ok
from tests.support.replans import Replan

COMMITTED = json.loads((Path(__file__).parents[2] / "api" / "openapi.json").read_text("utf-8"))
OPERATIONS = [
    (method.upper(), path, operation)
    for path, operations in COMMITTED["paths"].items()
    for method, operation in operations.items()
]
DAY, NEXT = "2030-01-15", "2030-01-16"
# For each operation. From 50 up, both databases get every operation.
EXAMPLES = int(os.environ.get("HEATMARKET_FUZZ_EXAMPLES", "7"))


def conforms(data, schema):
    jsonschema.Draft202012Validator({**schema, "components": COMMITTED["components"]}).validate(
        data
    )


def test_the_committed_document_is_the_apps(running_app):
    remedy = "run: python -m heatmarket_api.app > api/openapi.json"
    assert running_app[0].openapi() == COMMITTED, remedy


@pytest.fixture
def utility(site):
    """The market of the examples, with one published day."""
    ok(site.operator.put("", examples.NETWORK))
    caller = Caller(
        site.http, ok(site.operator.post("participants", examples.PARTICIPANT))["token"]
    )
    ok(caller.put("producers/boiler", examples.PRODUCER))
    for path in ("standing-orders", f"auctions/{DAY}/orders"):
        ok(caller.post(path, examples.ORDERS))
    site.clear(DAY)
    site.configure(request_burst=10**9)
    return caller


def test_every_example_is_taken_and_every_reply_has_its_stated_shape(site, utility):
    assert ok(site.public.get("/openapi.json")) == COMMITTED
    names = {"market": "town", "id": "boiler", "participant": "utility", "pipe": "main"}
    names["name"] = "control-room"

    def turn(entry):
        method, path, operation = entry
        if "/replans" not in path:
            return path.endswith("/token"), path.endswith("/clear"), method == "DELETE", 0
        # A re-plan opens, takes orders, is cleared and is read. Then a second one is abandoned.
        stages = ("open_", "order", "clear_", "_")
        stage = next(n for n, word in enumerate(stages, 1) if word in operation["operationId"])
        return False, False, False, stage + (method == "DELETE") / 2

    for method, path, operation in sorted(OPERATIONS, key=turn):
        names["number"] = 1
        if "/replans" in path:
            site.work()
        if operation["operationId"] == "abandon_replan":
            Replan.open(site)
            names["number"] = 2
        caller = utility if operation["x-roles"] == "participant" else site.operator
        url = path.format(
            month="2030-01",
            day=DAY
            if method == "GET" or "supersede" in path or "readings" in path or "/replans" in path
            else NEXT,
            **names,
        )
        content = operation.get("requestBody", {}).get("content", {}).get("application/json")
        for example in content["examples"].values() if content else [{"value": None}]:
            if content:
                conforms(example["value"], content["schema"])
            reply = caller.call(method, url, example["value"])
            is_refused = operation["operationId"] in ("add_participant", "rotate_operator_token")
            is_refused |= path.endswith("/outbox/test")
            assert reply.status_code == 409 if is_refused else reply.is_success, reply.text
            stated = operation["responses"][str(reply.status_code)].get("content", {})
            kind = reply.headers.get("content-type", "").partition(";")[0]
            assert kind in stated if reply.content else not stated
            if kind.endswith("json"):
                conforms(reply.json(), stated[kind]["schema"])


@pytest.mark.slow
@pytest.mark.filterwarnings(
    "ignore::ResourceWarning", "ignore::pytest.PytestUnraisableExceptionWarning"
)
def test_schemathesis_finds_no_server_error(site, utility, backend):
    import schemathesis
    from hypothesis import strategies
    from schemathesis.checks import not_a_server_error
    from schemathesis.specs.openapi import checks

    schema = schemathesis.openapi.from_dict(COMMITTED)
    conformance = [
        checks.status_code_conformance,
        checks.content_type_conformance,
        checks.response_schema_conformance,
    ]
    known = {"market": "town", "participant": "utility", "pipe": "main", "id": "boiler"}
    known["number"] = 1
    # What could end the participant's access comes last.
    chosen = OPERATIONS[backend == "postgres" :: 2] if EXAMPLES < 50 else OPERATIONS
    for method, path, described in sorted(chosen, key=lambda entry: "participants/" in entry[1]):
        operation, statuses = schema[path][method], set()
        token = utility.token if described["x-roles"] == "participant" else OPERATOR_TOKEN
        modes = [
            operation.as_strategy(generation_mode=mode) for mode in schemathesis.GenerationMode
        ]

        @seed(1)
        @settings(
            max_examples=EXAMPLES,
            deadline=None,
            database=None,
            suppress_health_check=list(HealthCheck),
        )
        @given(
            strategies.one_of(modes),
            strategies.integers(0, 3),
            strategies.sampled_from([DAY, NEXT]),
        )
        def run(case, keeps_known, day):
            # Made-up ids would stop at the door, so most cases get ones that exist.
            if keeps_known < 3 and case.path_parameters:
                case.path_parameters = {n: known.get(n, day) for n in case.path_parameters}
            case.headers.pop("Authorization", None)
            reply = case.call(base_url=site.url, headers={"Authorization": f"Bearer {token}"})  # noqa: B023
            case.validate_response(reply, checks=[not_a_server_error, *conformance])
            statuses.add(reply.status_code)  # noqa: B023

        run()
        assert statuses - {401, 403, 429}, (method, path)
    site.work()
    assert '\nheatmarket_auctions_failed{market="town"} 0.0' in site.public.get("/metrics").text
