"""The ICAPS 2021 competition: its instances, its recorded runs, and its algorithms as policies."""
