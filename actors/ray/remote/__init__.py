"""The actors as Ray runs them: with users' code unpacked, and given only the targets that they can hear.

Each has a file of its own, so that its process imports only what it needs.
"""
