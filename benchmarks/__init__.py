"""Speed and memory, measured against targets: `python -m benchmarks [group ...]`.

A group is any module here with a function ``measure()`` that yields `benchmarks.results.Result`.
The runner finds it by itself. Peers come with the ``bench`` extra; a group imports them inside
``measure``, so that a missing one costs only the rows that need it.
"""

THREAD_LIMITS = dict.fromkeys(
    ["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"], "1"
)
"""The environment in which we and our peers alike run on one thread."""
