"""Warn of what was read without fault, but can hardly be meant."""
