"""The EURO Meets NeurIPS 2022 competition: its controller's output, and the exchange between solver and controller."""
