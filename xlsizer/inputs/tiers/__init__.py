"""The tables of tiers, contracts and offers: as they are quoted, as a RateCard, and as quotes."""
