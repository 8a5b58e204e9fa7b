"""The goal `regret`, after chapter 5 of Dahal's thesis: loads are known only as intervals."""
