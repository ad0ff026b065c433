"""The search for growth modes on samples of Σ(λ), and the proofs that an interval of λ holds none."""
