"""From a NumPy generator to the key of a stream of sites, and back to its seed."""

import numpy as np


def stream_key(generator: np.random.Generator) -> int:
    """Draw the one number that fixes a kernel's stream of sites."""
    return int(generator.integers(2**64, dtype=np.uint64))


def seed_of(generator: np.random.Generator) -> int | np.random.SeedSequence | None:
    """Return the seed that would make `generator` as it now stands, if there is one."""
    bits = generator.bit_generator
    seed = bits.seed_seq
    if not (isinstance(bits, np.random.PCG64) and isinstance(seed, np.random.SeedSequence)):
        return None
    if bits.state != np.random.PCG64(seed).state:
        return None
    if isinstance(seed.entropy, int | np.integer) and not seed.spawn_key and seed.pool_size == 4:
        return int(seed.entropy)
    return seed
