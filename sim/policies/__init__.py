"""The colouring policies that any model may offer, and what a policy is given."""
