"""Work on several people at once, with a progress bar."""

import sys
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from joblib import Parallel, cpu_count, delayed
from threadpoolctl import threadpool_limits
from tqdm import tqdm

Result = TypeVar("Result")
_MOST_JOBS = 4  # unless asked for more; each one holds a copy of the pooled training data


def each(
    work: Callable[..., Result], arguments: Sequence[tuple[Any, ...]], title: str, jobs: int | None
) -> list[Result]:
    jobs = min(jobs or min(cpu_count(), _MOST_JOBS), len(arguments))
    results = Parallel(jobs, return_as="generator")(delayed(_on_one_thread)(work, own) for own in arguments)
    # In a log, a line every few seconds is plenty.
    return list(tqdm(results, title, len(arguments), mininterval=0.1 if sys.stderr.isatty() else 10, file=sys.stderr))


def _on_one_thread(work: Callable[..., Result], arguments: tuple[Any, ...]) -> Result:
    with threadpool_limits(1):
        return work(*arguments)
