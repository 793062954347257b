"""A command as one text and as words, by the rules of this system. No shell is involved, so nothing is expanded."""

import os
import re
import shlex
import subprocess

ON_WINDOWS = os.name == "nt"


def split_command(command: str) -> list[str]:
    """Raises ValueError for a quote that is not closed."""
    return _split_as_windows(command) if ON_WINDOWS else shlex.split(command)


def join_command(words: list[str]) -> str:
    return subprocess.list2cmdline(words) if ON_WINDOWS else shlex.join(words)


def _split_as_windows(command: str) -> list[str]:
    """As Microsoft's C runtime: only double quotes group, and a backslash is plain unless it leads up to one.

    No mode of shlex does that: one drops the backslashes of a path, and the other keeps its quotes.
    """
    words: list[str] = []
    in_word = quoted = just_closed = False
    for piece in re.findall(r'\\*"|\\+|.', command, re.DOTALL):
        was_quoted = quoted
        if piece in " \t\r\n" and not quoted:
            in_word = just_closed = False
            continue
        if not in_word:
            words.append("")
            in_word = True
        if piece.endswith('"'):
            pairs, escaped = divmod(len(piece) - 1, 2)
            words[-1] += "\\" * pairs
            if escaped or (just_closed and piece == '"'):  # within quotes, "" is a quote too
                words[-1] += '"'
            if not escaped:
                quoted = not quoted
        else:
            words[-1] += piece
        just_closed = was_quoted and not quoted
    if quoted:
        raise ValueError("No closing quotation")
    return words
