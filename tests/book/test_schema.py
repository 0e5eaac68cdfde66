import json

import pytest
from jsonschema import Draft202012Validator

from heatmarket.base.errors import InputError
from heatmarket.book import parse_book
from tests.support.sample_books import ROOT, TOWN, book, offer, pipe, tank

SCHEMA = json.loads((ROOT / "docs" / "book.schema.json").read_text())
VALIDATOR = Draft202012Validator(SCHEMA)


def test_the_published_schema_is_that_of_the_models(cli):
    assert cli("schema").json == SCHEMA, "run `make schema`"
    Draft202012Validator.check_schema(SCHEMA)


def test_the_examples_and_cases_meet_the_schema():
    cases = [json.loads(path.read_text()) for path in ROOT.glob("tests/cases/*.json")]
    examples = [json.loads(path.read_text()) for path in {TOWN, *ROOT.glob("orders/*/book.json")}]
    for data in examples + [case["book"] for case in cases if "expected" in case]:
        VALIDATOR.validate(data)


def test_a_book_may_point_its_editor_to_the_schema():
    data = {"$schema": "book.schema.json", **book(offer())}
    VALIDATOR.validate(data)
    assert parse_book(data) == parse_book(book(offer()))


@pytest.mark.parametrize(
    "data",
    [
        book(offer(quantity_mw=[1, -1])),
        book(offer(colour="red")),
        book(offer("a:b")),
        book({name: value for name, value in offer().items() if name != "type"}),
        book(tank(charge_efficiency=95)),
        book(pipes=[pipe(loss=1)]),
        book(zones=[]),
        book(days=367),
        book(periods=0),
    ],
)
def test_the_schema_refuses_what_the_reader_refuses(data):
    assert not VALIDATOR.is_valid(data)
    with pytest.raises(InputError):
        parse_book(data)


def test_the_manual_has_a_sound_example_and_every_field():
    manual = (ROOT / "docs" / "book.md").read_text(encoding="utf-8")
    parse_book(json.loads(manual.partition("```json")[2].partition("```")[0]))
    fields = {name for model in (SCHEMA, *SCHEMA["$defs"].values()) for name in model["properties"]}
    assert [name for name in fields - {"$schema"} if f"`{name}`" not in manual] == []
