"""Methods from the literature, a module for each paper."""
