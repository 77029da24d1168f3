"""The errors for bad input and for temporary failures, as opposed to bugs in Roteiro."""


class InputError(ValueError):
    """A file or option is wrong. The text says what, where and what to do; trying again will not help."""


class TransientError(RuntimeError):
    """A temporary failure, such as a service that is down. Runs under Prefect retry it."""


class UnreadableFileError(InputError, TransientError):
    """A file is locked or cut short: bad input, unless another program is still writing it."""
