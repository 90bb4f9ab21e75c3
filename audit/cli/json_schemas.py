"""The JSON Schemas of the file formats, made from the models that read and write them."""

import json

from audit.policy.model import Policy
from reports.model import Findings, History
from sanitizers.model.release import Release


def schema_text(name: str) -> str:
    if name == "policy":
        schema = Policy.model_json_schema()
    elif name in ("report", "history"):
        schema = (Findings if name == "report" else History).model_json_schema(mode="serialization")
    else:
        schema = Release.model_json_schema()
        schema["properties"]["digest"] = {"type": "string", "pattern": "^[0-9a-f]{64}$"}
        schema["required"] += ["kind", "format", "digest"]
    head = {"$schema": "https://json-schema.org/draft/2020-12/schema"}
    return json.dumps({**head, **schema, "title": f"audit {name}"}, indent=1) + "\n"
