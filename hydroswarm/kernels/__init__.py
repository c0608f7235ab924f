"""Kernel tooling: compiling and caching with Numba, and arithmetic that gives the same bits."""
