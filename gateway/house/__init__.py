"""A market to trade against: the venue's own orders, made from a seed or from a recording."""
