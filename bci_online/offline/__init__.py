"""Recordings through the engine at full speed, and the reports that are made from them."""
