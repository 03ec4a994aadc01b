"""What every typed result has in common."""

import json
from dataclasses import dataclass, fields, is_dataclass
from typing import Any

from sentinel_cli.files import json_text

NOT_IN_JSON, ONLY_IF_SET = {"json": "never"}, {"json": "if set"}  # as a field's metadata


def plain(value: object) -> Any:
    """Dataclasses as JSON's objects, less the fields that their metadata leaves out."""
    if isinstance(value, list):
        return [plain(one) for one in value]
    if not is_dataclass(value):
        return value
    rules = {one.name: one.metadata for one in fields(value) if one.metadata != NOT_IN_JSON}
    own = {name: plain(getattr(value, name)) for name in rules}
    return {name: one for name, one in own.items() if one is not None or rules[name] != ONLY_IF_SET}


@dataclass(frozen=True, repr=False)
class Result:
    """Prints as its command does, and turns into that command's JSON."""

    def to_dict(self) -> dict[str, Any]:
        """What the command prints with `--json`: money is exact text, and an unmeasured number is None."""
        return dict(json.loads(json_text(self._record())))

    def _record(self) -> dict[str, Any]:
        return plain(self)

    def lines(self) -> list[str]:
        """The result in plain words, without its warnings."""
        raise NotImplementedError

    def last_lines(self) -> list[str]:
        """What follows the warnings: a command to copy, say."""
        return []

    def __repr__(self) -> str:
        warnings = [f"warning: {warning}" for warning in getattr(self, "warnings", ())]
        return "\n".join([*self.lines(), *warnings, *self.last_lines()])
