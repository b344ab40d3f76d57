seed: 1
engine: sockets
scheme: {name: nhsdp, users: 9, n: 2}
library: {files: 12, file_size: 9000}
demands:
- [0, 1]
- []
- 2
- 3
- []
- 5
- []
- 7
- []
rounds: 1
delivery: {mode: broadcast, drop_redundant: false, schedule: adaptive}
network: {transport: ipc, users_per_process: 1, timeout: 30 s, on_failure: stop}
cache: {policy: coded, storage: auto}
