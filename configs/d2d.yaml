# The paper's array for 15 users, with no server in delivery: the users send every XOR to each other.
name: d2d
scheme:
  name: d2d
  base: {name: nhsdp, users: 15, blocks: [[-1, 1, -2, 2], [-4, 4, -5, 5]]}
library: {files: 30, file_size: 45 kB}
demands: uniform
rounds: 20
