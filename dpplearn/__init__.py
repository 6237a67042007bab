"""Learn a determinantal point process from samples, with moments and cycles.

After Urschel, Brunel, Moitra and Rigollet, ICML 2017 (arXiv:1703.00539). The names below, and
those in docs/, are the public interface.
"""

from dpplearn.cycles import cycle_basis, cycle_sparsity
from dpplearn.distance import rho
from dpplearn.errors import InputError
from dpplearn.estimator import Estimate, estimate
from dpplearn.files.readers import read_graph, read_kernel, read_samples
from dpplearn.kernels import kernel_from_graph
from dpplearn.lab.prediction import samples_needed
from dpplearn.moments import exact_moments
from dpplearn.samples import Samples
from dpplearn.sampling import sample

__version__ = "0.1.0"

__all__ = [
    "Estimate",
    "InputError",
    "Samples",
    "cycle_basis",
    "cycle_sparsity",
    "estimate",
    "exact_moments",
    "kernel_from_graph",
    "read_graph",
    "read_kernel",
    "read_samples",
    "rho",
    "sample",
    "samples_needed",
]
