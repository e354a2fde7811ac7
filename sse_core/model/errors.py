"""The exceptions that bad input raises. Infeasibility and time-outs are statuses, not errors."""


class InputError(ValueError):
    """Something that the user gave cannot be used: where, why, and what to try. Every field is plain text."""

    def __init__(
        self,
        cause: str,
        fix: str = "",
        line: int | None = None,
        column: int | None = None,
        excerpt: str = "",
    ) -> None:
        super().__init__(cause, fix, line, column, excerpt)
        self.cause = cause
        self.fix = fix
        self.line = line  # counted from 1, as is the column
        self.column = column
        self.excerpt = excerpt  # the line at fault

    def __str__(self) -> str:
        place = ""
        if self.line:
            place = f"Line {self.line}, column {self.column}: " if self.column else f"Line {self.line}: "
        parts = [place + self.cause]
        if self.excerpt:
            at = (self.column or 1) - 1
            start = max(0, at - 60)
            parts.append("    " + self.excerpt[start : start + 100].replace("\t", " "))
            if self.column:
                parts.append("    " + " " * (at - start) + "^")
        if self.fix:
            parts.append(self.fix)
        return "\n".join(parts)


class LimitError(InputError):
    """The input is past one of the limits in `sse_core.model.limits`; the message names it."""
