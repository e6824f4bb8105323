"""Errors that a user can mend. Each message names the cause and the fix."""

import errno

# These need no message, as after `| head`. Windows reports a closed pipe as the second.
READER_HAS_GONE = (errno.EPIPE, errno.EINVAL)


class HairpinError(Exception):
    """Something failed. The command line prints the message and exits with status 1."""


class UsageError(HairpinError, ValueError):
    """An argument is wrong. The command line prints the message and exits with status 2."""
