"""The model at finite size: a plain reference, a tuned kernel, and the run that drives it."""
