"""Several thresholds of one score, such as watch and act."""
