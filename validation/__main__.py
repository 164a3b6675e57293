"""Runs the validations named on the command line, or all of them; fails if one misses its target."""

from benchmarks.suite import run_suite

run_suite("validation")
