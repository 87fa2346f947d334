"""Test your trading system against Seawall."""
