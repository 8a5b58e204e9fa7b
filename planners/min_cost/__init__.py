"""Each carrier picks one option, at a cost that depends on its neighbours' options, with at most
so many changes."""
