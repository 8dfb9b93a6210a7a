"""What the figures themselves prove, in any language. The guess acts on it, and the checks report it."""
