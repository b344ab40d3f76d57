# Eight caches in a ring, each a process with a quarter of the library. User k reads caches k to k + 2.
name: shared-caches
scheme: {name: access_cyclic, users: 8, reach: 3, t: 2}
library: {files: 32, file_size: 48 kB}
demands: uniform
rounds: 20
