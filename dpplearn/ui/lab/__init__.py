"""The Threshold and Lower bound pages: their figures, views and background work."""
