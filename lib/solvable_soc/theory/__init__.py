"""The model with infinitely many sites. Nothing here imports the simulation."""
