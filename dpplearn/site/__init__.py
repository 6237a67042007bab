"""The static site. `build` writes it, and `visit` is the Python that runs in its web worker."""
