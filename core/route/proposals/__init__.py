"""Steps that propose hypotheses. None of them decides: `posterior.choose` does."""
