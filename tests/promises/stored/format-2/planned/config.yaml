seed: 1
engine: sockets
scheme: {name: ytcc, H: 5, a: 2, z: 1, r: 0}
library: {files: 10, file_size: 65540}
demands: distinct
rounds: 1
delivery: {mode: broadcast, drop_redundant: false, schedule: array}
network: {transport: ipc, users_per_process: 1, timeout: 30 s, on_failure: stop}
cache: {policy: padded, storage: auto}
