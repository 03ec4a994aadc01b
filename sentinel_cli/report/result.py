"""What every typed result has in common."""

import json
from dataclasses import asdict, dataclass
from typing import Any

from sentinel_cli.files import json_text


@dataclass(frozen=True, repr=False)
class Result:
    """Prints as its command does, and turns into that command's JSON."""

    def to_dict(self) -> dict[str, Any]:
        """What the command prints with `--json`: money is exact text, and an unmeasured number is None."""
        return dict(json.loads(json_text(self._record())))

    def _record(self) -> dict[str, Any]:
        return asdict(self)

    def lines(self) -> list[str]:
        """The result in plain words, without its warnings."""
        raise NotImplementedError

    def __repr__(self) -> str:
        warnings = [f"warning: {warning}" for warning in getattr(self, "warnings", ())]
        return "\n".join([*self.lines(), *warnings])
