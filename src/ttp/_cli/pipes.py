"""Standard output, whose reader may stop reading at any time."""

import errno
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, TextIO

CLOSED_PIPE = 141  # the exit code, as if ended by SIGPIPE


class Pipe:
    """Stands in for a stream, and raises BrokenPipeError for a closed pipe on every system.

    Any other failure, such as a full disk, is kept for the end, so that files are still written.
    """

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream
        self.failure: OSError | None = None

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        if self.failure is None:
            with self._guarded():
                self._stream.write(text)
        return len(text)

    def flush(self) -> None:
        with self._guarded():
            self._stream.flush()

    @contextmanager
    def _guarded(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            if isinstance(error, BrokenPipeError) or error.errno == errno.EINVAL:  # on Windows
                raise BrokenPipeError(errno.EPIPE, "the pipe was closed") from error
            self.failure = self.failure or error
            self.discard()

    def discard(self) -> None:
        """Python flushes at exit, and would complain of the stream again."""
        with suppress(OSError), open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), self._stream.fileno())
