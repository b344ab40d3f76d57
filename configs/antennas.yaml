# Two antennas serve four of seven users at once. This is the noiseless linear model, and not radio.
name: antennas
scheme: {name: half_sum, users: 7, antennas: 2, blocks: [[0, 1, 2, 3]]}
library: {files: 28, file_size: 49 kB}
demands: uniform
rounds: 20
