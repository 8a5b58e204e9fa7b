"""Voice calls on circuits, as in GSM and trunked radio."""
