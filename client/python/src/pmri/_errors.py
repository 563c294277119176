"""What pmri raises, and what it warns of."""

import warnings


class PmriError(Exception):
    """Any failure of pmri."""


class InvalidInputError(PmriError, ValueError):
    """A scan or an option is bad or ambiguous. The message names the cause."""


class ClusterError(PmriError):
    """A cluster or its storage cannot be reached, or refuses."""


class WrongImageError(PmriError):
    """An image is probably wrong, and strict=True was given."""


class ProcessError(PmriError):
    """The process that does the work could not start, or died. The next call starts another."""


class PmriWarning(UserWarning):
    """Any warning of pmri."""


class AssumptionWarning(PmriWarning):
    """Something that a scan does not say of itself was inferred, and could be wrong."""


class WrongImageWarning(PmriWarning):
    """An image is probably wrong. The message says what to do."""


# Python shows a warning once a line, which in a loop over scans would hide every wrong image but the first.
warnings.simplefilter("always", WrongImageWarning, append=True)
