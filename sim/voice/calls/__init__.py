"""Drawing calls, and playing them on circuits, queues or a pool of channels."""
