"""Now in controls.py."""
