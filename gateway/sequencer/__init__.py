"""Puts everything in one order: time, turns, batches and the journal."""
