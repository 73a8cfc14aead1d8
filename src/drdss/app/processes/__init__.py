"""The parts from which both modes build their processes."""
