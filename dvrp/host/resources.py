"""Tells an exhausted machine from a fault of ours."""

import errno

_NO_MEMORY = "the memory is exhausted"
_LACKS = {
    errno.ENOMEM: _NO_MEMORY,
    errno.ENOSPC: "the disk is full",
    errno.EDQUOT: "the disk quota is used up",
    errno.EFBIG: "a file has reached the largest size allowed",
    errno.EMFILE: "too many files are open",
    errno.ENFILE: "too many files are open",
}


#: How Python says it when it cannot load a library or start a thread.
_WORDS_FOR_NO_MEMORY = (
    "failed to map segment",
    "cannot allocate memory",
    "cannot map zero-fill",
    "can't start new thread",
)


def lack_of(error: BaseException | None) -> str | None:
    """What has run out, if that caused the error."""
    while error is not None:
        if isinstance(error, MemoryError):
            return _NO_MEMORY
        if isinstance(error, ImportError | RuntimeError) and any(
            words in str(error).lower() for words in _WORDS_FOR_NO_MEMORY
        ):
            return f"{_NO_MEMORY} ({error})"
        if isinstance(error, OSError) and error.errno in _LACKS:
            return _LACKS[error.errno] + (f" ({error.filename})" if error.filename else "")
        if isinstance(error, FileNotFoundError) and "No usable temporary directory" in str(error):
            return "no temporary file can be written; the disk may be full"
        error = error.__context__
    return None
