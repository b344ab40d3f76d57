scheme: {name: mn, users: 6, t: 2}
library: {files: 40, file_size: 6000}
demands: {zipf: 0.6}
rounds: 12
cache: {policy: tiered, size: 30%}
