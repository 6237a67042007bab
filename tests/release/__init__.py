"""What the releases promised: their files and links open, and the calls in their docs still run.

A test here changes only together with an upgrade step in CHANGELOG.md.
"""
