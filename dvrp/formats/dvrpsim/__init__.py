"""dvrpsim: its text log, its state and decision files, a live recorder, and its algorithms as policies."""
