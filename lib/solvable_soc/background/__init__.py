"""The older models from which the solvable one is built: the forest fire, Zhang's, and OFC."""
