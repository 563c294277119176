"""Parallel-MRI reconstruction and parameter sweeps.

>>> import pmri
>>> result = pmri.recon(pmri.simulate(noise=0.01), undersample="R=4,acs=24")
>>> result.image.shape
(256, 256)

Every option of the command is a keyword, with underscores for hyphens, and so is every parameter of a method.
"""

import importlib
from typing import TYPE_CHECKING

from ._errors import (
    AssumptionWarning,
    ClusterError,
    InvalidInputError,
    PmriError,
    PmriWarning,
    ProcessError,
    WrongImageError,
    WrongImageWarning,
)

if TYPE_CHECKING:
    from ._host import close
    from ._method import Method, method
    from ._problem import Problem
    from ._result import Result
    from ._scans import info, load, methods, problem, recon, recon_many, simulate
    from ._sweeps import Job, SweepResult, dry_run, jobs, submit, sweep
    from ._table import Table
    from ._tools import compress_coils, density_weights, espirit, mask, measures, nufft, nufft_adjoint, prewhiten
else:
    # The command starts through this package too, and must not wait for NumPy.
    def __getattr__(name: str) -> object:
        if name == "__version__":
            return importlib.import_module("importlib.metadata").version(__name__)
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        modules = (
            importlib.import_module(own, __name__) for own in ("._host", "._method", "._scans", "._sweeps", "._tools")
        )
        return next(getattr(module, name) for module in modules if hasattr(module, name))

    def __dir__() -> list[str]:
        return __all__


__all__ = [
    "AssumptionWarning",
    "ClusterError",
    "InvalidInputError",
    "Job",
    "Method",
    "PmriError",
    "PmriWarning",
    "Problem",
    "ProcessError",
    "Result",
    "SweepResult",
    "Table",
    "WrongImageError",
    "WrongImageWarning",
    "close",
    "compress_coils",
    "density_weights",
    "dry_run",
    "espirit",
    "info",
    "jobs",
    "load",
    "mask",
    "measures",
    "method",
    "methods",
    "nufft",
    "nufft_adjoint",
    "prewhiten",
    "problem",
    "recon",
    "recon_many",
    "simulate",
    "submit",
    "sweep",
]
