"""A tool's list of its users."""

from dataclasses import dataclass
from pathlib import Path

from sentinel_cli.data.readers import read_table
from sentinel_cli.errors import InputError
from sentinel_cli.exchange.answers import clean
from sentinel_cli.spelling import key


@dataclass(frozen=True)
class User:
    id: str
    name: str
    email: str


def read_users(path: Path) -> list[User]:
    """From the columns `id`, and `name` or `email` or both."""
    table = read_table(path, ("id", "email", "name"))
    if not table.has("email"):
        table.find("name")
    names, emails = (table.text(name) if table.has(name) else [None] * len(table) for name in ("name", "email"))
    users: dict[str, User] = {}
    for number, name, email in zip(table.text("id"), names, emails, strict=True):
        user = User(clean(number), clean(name or email), clean(email))
        if user.id and user.name and users.setdefault(key(user.id), user) != user:
            raise InputError(f"{path} gives the id {user.id} to two people. Keep one row for it.")
    return list(users.values())
