# Planned for 10 users: load 2 at M/N = 2/5 (0.4) and F = 5.
scheme: {name: ytcc, H: 5, a: 2, z: 1, r: 0}
