"""Findings, and the verdict that follows from them."""
