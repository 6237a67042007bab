"""The Threshold page's two larger views, and the studies that run behind the lab's pages."""
