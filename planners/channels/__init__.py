"""The general engine for the goals `span` and `serve`."""
