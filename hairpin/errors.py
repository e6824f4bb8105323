"""Errors that a user can mend. Each message names the cause and the fix."""


class HairpinError(Exception):
    """Something failed. The command line prints the message and exits with status 1."""


class UsageError(HairpinError, ValueError):
    """An argument is wrong. The command line prints the message and exits with status 2."""
