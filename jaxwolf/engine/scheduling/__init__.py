"""Many runs: their blocks, the programs that they share, and the calls that fit in memory."""
