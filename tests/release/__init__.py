"""What the releases promised. A failure here is a break: mend the product, never these tests.

They use documented names only, and leave wording, layout and further keys and columns free.
"""
