"""Aubry, Godin and Togni, "Vectorial solutions to list multicoloring problems on graphs"."""
