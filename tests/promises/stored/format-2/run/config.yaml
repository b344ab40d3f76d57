name: stored
seed: 1
engine: sockets
scheme: {name: random, users: 4, rows: 8, memory: 1/2, seed: 2, label: drawn}
library: {files: 6, file_size: 10000}
demands: {zipf: 0.8, requests: 2}
rounds: 2
delivery: {mode: broadcast, drop_redundant: false, schedule: array}
network: {transport: ipc, users_per_process: 1, timeout: 30 s, on_failure: continue}
cache: {policy: coded, size: 60%, storage: auto}
link: {delay: 0 s, frame_size: 1500, header_size: 28, packed: true, loss: 1/5, repair: coded, 
    max_repair_passes: 200}
