"""Credit limits, activity limits, lockouts, and who may change them."""
