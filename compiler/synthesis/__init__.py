"""From a target state to a fault-tolerant protocol."""
