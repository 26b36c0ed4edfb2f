"""Files, workers, budgets and progress: what a long computation needs around it."""
