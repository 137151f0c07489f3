"""Tracks handed on while a run goes."""
