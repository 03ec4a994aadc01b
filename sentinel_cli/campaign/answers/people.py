"""Who is who: one payee for each person, and never one for two."""

import sqlite3
from collections import defaultdict
from collections.abc import Iterable
from functools import cache

from sentinel_cli import spelling
from sentinel_cli.exchange.entries import Entry
from sentinel_cli.exchange.users import User
from sentinel_cli.wording import some


class People:
    """The campaign's table of names, from a tool's user number or an email to the payee."""

    def __init__(self, db: sqlite3.Connection) -> None:
        self.db, self.key = db, cache(spelling.key)
        self.names: dict[str, str] = dict(db.execute("SELECT annotator, name FROM names"))

    def payee(self, annotator: str) -> str:
        """The same text for all of a person's spellings."""
        return self.key(self.names.get(self.key(annotator), annotator))

    def _put(self, alias: str, name: str) -> None:
        if self.names.get(self.key(alias)) != name:
            self.names[self.key(alias)] = name
            self.db.execute("INSERT OR REPLACE INTO names VALUES (?, ?)", [self.key(alias), name])

    def _aliases(self, name: str) -> set[str]:
        return {alias for alias, payee in self.names.items() if self.key(payee) == self.key(name)}

    def learn(self, entries: Iterable[Entry]) -> list[str]:
        """From exports that give both a user's number and their email. Returns warnings."""
        warnings = []
        for number, email in dict.fromkeys((e.annotator, e.email) for e in entries if e.email and e.annotator):
            name = self.names.get(self.key(number))
            if name is None:
                self._put(number, self.names.get(self.key(email), email))
            elif self.payee(number) != self.payee(email):
                if self.key(email) in self.names or any("@" in alias for alias in (name, *self._aliases(name))):
                    warnings.append(
                        f"User {number} is {email} here, and was {name} before. They are paid apart; answers that "
                        f"give only the number go to {name}."
                    )
                else:
                    self._put(email, name)
        return warnings

    def name(self, users: list[User]) -> list[str]:
        """Users with one email are one person. Namesakes get their email or number added. Returns warnings."""
        persons: dict[str, list[User]] = defaultdict(list)
        for user in users:
            persons[self.key(user.email or user.id)].append(user)
        own = {person: self._spellings(accounts) for person, accounts in persons.items()}
        names = [self.key(accounts[0].name) for accounts in persons.values()]
        listed, renamed = set().union(*own.values()), []
        for person, (user, *_) in persons.items():
            holders = self._aliases(user.name)
            taken = holders - listed and not holders & own[person]
            name = user.name
            if names.count(self.key(name)) > 1 or (taken and self.key(name) != self.key(user.email)):
                name = f"{user.name} ({user.email or user.id})"
                renamed.append(name)
            for alias in own[person]:
                self._put(alias, name)
        advice = "If they are one person, give their rows one email in the --names file."
        return [f"Users who share a name are paid apart, as {some(renamed)}. {advice}"] if renamed else []

    def _spellings(self, accounts: list[User]) -> set[str]:
        """A person's numbers and emails; without an email, those that exports gave for their number."""
        found = {self.key(text) for user in accounts for text in (user.id, user.email) if text}
        for user in accounts:
            if not user.email and (earlier := self.names.get(self.key(user.id))):
                found |= {alias for alias in (self.key(earlier), *self._aliases(earlier)) if "@" in alias}
        return found
