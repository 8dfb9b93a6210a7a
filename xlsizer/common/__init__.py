"""What every other package stands on: numerics, limits, progress bars, and numbers as they read in a sentence."""
