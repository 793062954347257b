"""Evidence about the model and about simulators: exhaustive exploration, and the conformance kit."""
