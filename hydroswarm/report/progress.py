"""Moved to `convergence`."""

from hydroswarm.report.convergence import HUGE

__all__ = ["HUGE"]
