"""Fitted pipelines to plain arrays and back."""

import numpy as np
from sklearn.pipeline import Pipeline

from bci_online.decoders.base import Arrays


def to_arrays(pipeline: Pipeline, prefix: str = "") -> Arrays:
    return {
        f"{prefix}{name}.{attribute}": np.asarray(value)
        for name, step in pipeline.steps
        for attribute, value in vars(step).items()
        if attribute.endswith("_") and not attribute.startswith("_")
    }


def from_arrays(pipeline: Pipeline, arrays: Arrays, prefix: str = "") -> Pipeline:
    """Give an unfitted pipeline of the same build what `to_arrays` took from a fitted one."""
    for name, step in pipeline.steps:
        start = f"{prefix}{name}."
        fitted = {key.removeprefix(start): value for key, value in arrays.items() if key.startswith(start)}
        if not fitted:
            raise KeyError(start)
        for attribute, value in fitted.items():
            if attribute.endswith("_") and not attribute.startswith("_"):
                setattr(step, attribute, value if value.ndim else value.item())
    return pipeline
