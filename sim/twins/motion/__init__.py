"""Twins of motion controllers, and the mechanics behind them."""
