"""Results as tables, figures and pages. Nothing here runs a simulation."""
