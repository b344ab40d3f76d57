# When does coding beat an ordinary cache? 25 users draw from 1,000 files, as a few grow ever more popular.
# The bytes are only counted, so no process starts and a library of 1 GB costs nothing.
name: popularity
engine: count
scheme: {name: nhsdp, users: 25, n: 2}  # M/N = 36%, and a gain of 4 in theory.
library: {files: 1000, file_size: 1 MB}
rounds: 200
repeats: 3
sweep:
  cache:
    - {policy: padded}  # The paper's model: 36% of every file.
    - {policy: tiered, size: 36%}  # The same bytes, but files may also be held whole, or not at all.
    - {policy: tiered, size: 20%}
    - {policy: tiered, size: 10%}
  demands.zipf: [0, 0.2, 0.4, 0.6, 0.8, 1.0, 1.2, 1.6]
