"""Lee's (2004) model: the one cheapest size from tiers, and the analyses around it."""
