"""The event queue that carries out actions, for the simulator and for logs that hold only decisions."""
