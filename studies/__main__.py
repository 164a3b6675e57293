"""Runs the studies named on the command line, or all of them, and renews their figures and numbers."""

import sys

from studies.renewal import NAMES, renew

if unknown := set(sys.argv[1:]) - set(NAMES):
    sys.exit(f"There is no study {', '.join(sorted(unknown))}. The studies are {', '.join(NAMES)}.")
for name in sys.argv[1:] or NAMES:
    renew(name)
