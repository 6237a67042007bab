"""How many samples a kernel needs: predicted, simulated, and bounded as in the paper."""
