"""The goal `frame`, after Dahal's thesis on weighted colouring. Slots count from 1."""
