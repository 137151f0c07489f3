"""Errors in where the gNBs stand and face: allowing for them, and estimating them."""
