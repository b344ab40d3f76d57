seed: 1
engine: sockets
scheme: {name: mn, users: 6, t: 2}
library: {files: 40, file_size: 6000}
demands: {zipf: 0.6}
rounds: 12
delivery: {mode: broadcast, drop_redundant: false, schedule: array}
network: {transport: ipc, users_per_process: 1, timeout: 30 s, on_failure: stop}
cache: {policy: tiered, size: 30%, storage: auto}
