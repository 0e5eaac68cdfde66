"""The book's JSON Schema, made from its models."""

from typing import Any

from pydantic.json_schema import GenerateJsonSchema

from heatmarket.book.book import Book
from heatmarket.book.orders import ORDER_TYPES
from heatmarket.book.size import MAX_ITEMS


class _UntitledFields(GenerateJsonSchema):
    def field_title_should_be_set(self, schema: Any) -> bool:
        return False


def book_schema() -> dict[str, Any]:
    """The form of a book. What ties one field to another is left to `parse_book`."""
    schema = Book.model_json_schema(schema_generator=_UntitledFields)
    schema["description"] = "An order book of heatmarket: one auction's network and orders."
    fields = schema["properties"]
    fields["$schema"] = {"type": "string", "description": "Where an editor finds this schema."}
    fields["zones"]["minItems"] = 1
    for name, most in MAX_ITEMS.items():
        fields[name]["maxItems"] = most
    # In Python an order's class implies its type. A file has to state it.
    for model in ORDER_TYPES.values():
        definition = schema["$defs"][model.__name__]
        definition["required"].append("type")
        del definition["properties"]["type"]["default"]
    return {"$schema": _UntitledFields.schema_dialect, **schema}
