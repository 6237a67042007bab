"""Reading and writing users' files. The library, the command line and the dashboard share it."""

from dpplearn.files.readers import read_graph, read_kernel, read_samples

__all__ = ["read_graph", "read_kernel", "read_samples"]
