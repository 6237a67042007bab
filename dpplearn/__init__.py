"""Learn a determinantal point process from samples, with moments and cycles.

After Urschel, Brunel, Moitra and Rigollet, ICML 2017 (arXiv:1703.00539). The names below, and
those in docs/, are the public interface.
"""

from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from dpplearn.checking import check as check
    from dpplearn.cycles import cycle_basis as cycle_basis
    from dpplearn.cycles import cycle_sparsity as cycle_sparsity
    from dpplearn.distance import rho as rho
    from dpplearn.errors import InputError as InputError
    from dpplearn.estimator import Estimate as Estimate
    from dpplearn.estimator import estimate as estimate
    from dpplearn.files.readers import read_graph as read_graph
    from dpplearn.files.readers import read_kernel as read_kernel
    from dpplearn.files.readers import read_samples as read_samples
    from dpplearn.kernels import kernel_from_graph as kernel_from_graph
    from dpplearn.lab.prediction import samples_needed as samples_needed
    from dpplearn.learning import learn as learn
    from dpplearn.likelihood import log_likelihood as log_likelihood
    from dpplearn.likelihood import maximize_likelihood as maximize_likelihood
    from dpplearn.moments import exact_moments as exact_moments
    from dpplearn.plots.walkthrough import show as show
    from dpplearn.samples import Samples as Samples
    from dpplearn.sampling import sample as sample
    from dpplearn.sampling.simulation import simulate as simulate
    from dpplearn.verdict import goodness_of_fit as goodness_of_fit

__version__ = "0.4.0"

# Each name is loaded on first use, so that a command waits only for what it needs.
_NAMES_IN = {
    "checking": ["check"],
    "cycles": ["cycle_basis", "cycle_sparsity"],
    "distance": ["rho"],
    "errors": ["InputError"],
    "estimator": ["Estimate", "estimate"],
    "files.readers": ["read_graph", "read_kernel", "read_samples"],
    "kernels": ["kernel_from_graph"],
    "lab.prediction": ["samples_needed"],
    "learning": ["learn"],
    "likelihood": ["log_likelihood", "maximize_likelihood"],
    "moments": ["exact_moments"],
    "plots.walkthrough": ["show"],
    "samples": ["Samples"],
    "sampling": ["sample"],
    "sampling.simulation": ["simulate"],
    "verdict": ["goodness_of_fit"],
}
_HOME_OF = {name: module for module, names in _NAMES_IN.items() for name in names}
__all__ = sorted(_HOME_OF)


def __getattr__(name: str) -> Any:
    if name in _HOME_OF:
        globals()[name] = getattr(import_module(f"{__name__}.{_HOME_OF[name]}"), name)
    elif name.isidentifier() and not name.startswith("_") and find_spec(f"{__name__}.{name}"):
        # So that dpplearn.kernels or dpplearn.files.readers needs no import of its own.
        inside = [home for home in _NAMES_IN if home.startswith(f"{name}.")]
        for module in [name, *inside]:
            import_module(f"{__name__}.{module}")
    if name not in globals():
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return globals()[name]


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
