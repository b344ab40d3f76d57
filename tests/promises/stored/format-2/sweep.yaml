scheme: {name: mn, users: 3, t: 1, label: mine}
engine: count
library: {files: 6, file_size: 300}
demands: [[0, 3], [], 2]
cache: {policy: coded}
sweep: {scheme.t: [1, 2]}
