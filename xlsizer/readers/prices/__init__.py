"""Tables of prices, as they are quoted."""
