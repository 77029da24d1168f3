"""The two ways in which a run can fail through no fault of Roteiro's."""


class InputError(ValueError):
    """A file or option is wrong. The text says what, where and what to do; trying again will not help."""


class PassingError(RuntimeError):
    """A fault that may clear by itself, such as a service that is down. Tracked runs try again."""


class UnreadableFileError(InputError, PassingError):
    """A file is locked or cut short: bad input, unless another program is still writing it."""
