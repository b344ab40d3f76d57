seed: 1
engine: sockets
scheme: {name: file, path: array.csv}
library: {files: 3, file_size: 100}
demands: distinct
rounds: 1
delivery: {mode: multicast, drop_redundant: false, schedule: array}
network: {transport: ipc, users_per_process: 1, timeout: 30 s, on_failure: stop}
cache: {policy: padded, storage: auto}
link: {delay: 0 s, frame_size: 1500, header_size: 28, packed: false, loss: '0', repair: coded, 
    max_repair_passes: 200}
