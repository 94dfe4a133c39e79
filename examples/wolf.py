"""Draws the README's plot: `uv run python examples/wolf.py docs/wolf.png`."""

import sys

import dicezoo as dz

dz.fit(dz.Counts([3246, 3449, 2897, 2841, 3635, 3932]), engine="mcmc", seed=1).plot(sys.argv[1])
