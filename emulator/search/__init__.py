"""Local searches for better arrays and schedules. Their inner loops are compiled with numba.

`packings` looks for an NHSDP that covers more residues, `arrays` for a PDA with a lower load, and `covers`
for a shorter schedule of one round. `packings` is the simplest, so read it first. All three count work in
steps, not in seconds, so that one seed and one amount of work give one result, however fast the machine.
"""
