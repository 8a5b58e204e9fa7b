"""The network that every planner meets: who may share, the rules and the events."""
