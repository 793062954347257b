"""The error for input that cannot be read."""


class InputError(ValueError):
    """The error for input that cannot be read, and for a wrong argument.

    Attributes:
        cause: What is wrong, in words.
        file: The file that has the fault, or None.
        line: The line in that file, or None.
    """

    def __init__(self, cause: str, file: str | None = None, line: int | None = None) -> None:
        super().__init__(cause, file, line)
        self.cause, self.file, self.line = cause, file, line

    def __str__(self) -> str:
        where = [*([self.file] if self.file else []), *([f"line {self.line}"] if self.line else [])]
        return f"{', '.join(where)}: {self.cause}" if where else self.cause


class WrongKind(InputError, TypeError):
    """A wrong call, for which Python itself would raise a TypeError."""
