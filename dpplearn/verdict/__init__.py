"""Whether a DPP fits samples whose truth is unknown."""
