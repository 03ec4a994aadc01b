"""Why a request to the page was not carried out."""


class Refusal(Exception):
    """`status` is HTTP's, and the message is for the person who asked."""

    def __init__(self, status: int, message: str) -> None:
        super().__init__(message)
        self.status = status
