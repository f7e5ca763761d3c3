"""Paradigms: their classes and timing, their TOML files, and the order of their cues."""
