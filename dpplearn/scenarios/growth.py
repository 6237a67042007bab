from typing import Any


def growth_of(*given: Any) -> Any:
    from dpplearn.plots import watch

    return watch.growth_of(*given)


def grow(*given: Any) -> Any:
    from dpplearn.plots import watch

    return watch.grow(*given)
