"""The JSON Schema that editors check configs against."""

from typing import Any

from sentinel_cli.config.schema import Campaign, Experiment

ANY_SCALAR = ["string", "number", "boolean"]
BOUNDS = {"ge": "minimum", "le": "maximum", "gt": "exclusiveMinimum", "lt": "exclusiveMaximum"}


def json_schema(campaign: bool) -> dict[str, Any]:
    model = Campaign if campaign else Experiment
    return {"$schema": "https://json-schema.org/draft/2020-12/schema"} | _as_typed(model.model_json_schema())


def _as_typed(node: Any) -> Any:
    """Allow what the loader allows: `90%` for a number, `99` for a code, one value for a list."""
    if isinstance(node, list):
        return [_as_typed(item) for item in node]
    if not isinstance(node, dict):
        return node
    node = {BOUNDS.get(key, key): _as_typed(value) for key, value in node.items()}
    kind = node.get("type")
    if kind == "string" and "enum" not in node:
        return node | {"type": ANY_SCALAR}
    if kind in ("number", "integer"):
        return node | {"type": [kind, "string"], "pattern": r"^[-+$€£\d.,_ eE]+%?$"}
    if kind == "array" and "$ref" not in node["items"] and node.get("minItems", 0) < 2:
        return node | {"type": ["array", *ANY_SCALAR]}
    if kind == "object" and "exponent" in node.get("properties", ()):
        return node | {"type": ["object", "string"]}
    return node
