"""Operating rules: their quality on Folsom, the speed of their kernels, and growth with years.

python -m benchmarks.rules [quality] [kernels] [growth] [coverage] [--small]
"""

import argparse
import logging

from benchmarks.rules import coverage, growth, kernels, quality

PARTS = {"quality": quality, "kernels": kernels, "growth": growth, "coverage": coverage}

parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
parser.add_argument("parts", nargs="*", help=f"of {', '.join(PARTS)}; all by default")
parser.add_argument("--small", action="store_true", help="only show that it works")
arguments = parser.parse_args()
if unknown := set(arguments.parts) - PARTS.keys():
    parser.error(f"there is no part {unknown.pop()}")
logging.getLogger("hydroswarm").setLevel(logging.ERROR)
for name in arguments.parts or PARTS:
    print(f"\n{PARTS[name].__doc__.splitlines()[0]}\n")
    PARTS[name].measure(arguments.small)
