"""A link to the page."""

from dataclasses import dataclass, field

from sentinel_cli.report.result import Result


@dataclass(frozen=True, repr=False)
class Invitation(Result):
    """`link` is None once it is withdrawn. An open link has no `name`, and a `study_url` with a place for the id."""

    name: str | None
    role: str
    link: str | None
    study_url: str | None = None
    warnings: list[str] = field(default_factory=list)

    def lines(self) -> list[str]:
        if self.link is None:
            return [
                f"The {f'link of {self.name}' if self.name else 'open link'} is withdrawn. Answers so far stay paid."
            ]
        if self.study_url:
            return ["Give your panel this as the study's address:", self.study_url]
        return [f"Send this to {self.name} alone. Whoever has it works, and earns, as that {self.role}:", self.link]
