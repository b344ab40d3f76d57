# Load against memory for 8 users, on each of the four networks. Every point is sent through real processes.
name: networks
library: {files: 8, file_size: 100 kB}
sweep:
  scheme:
    - {name: mn, users: 8, t: 1}
    - {name: mn, users: 8, t: 2}
    - {name: mn, users: 8, t: 3}
    - {name: mn, users: 8, t: 4}
    - {name: mn, users: 8, t: 6}
    - {name: d2d, base: {name: mn, users: 8, t: 1}}
    - {name: d2d, base: {name: mn, users: 8, t: 2}}
    - {name: d2d, base: {name: mn, users: 8, t: 3}}
    - {name: d2d, base: {name: mn, users: 8, t: 4}}
    - {name: d2d, base: {name: mn, users: 8, t: 6}}
    - {name: antenna_mn, users: 8, antennas: 2, t: 1}
    - {name: antenna_mn, users: 8, antennas: 2, t: 2}
    - {name: antenna_mn, users: 8, antennas: 2, t: 3}
    - {name: antenna_mn, users: 8, antennas: 2, t: 4}
    - {name: antenna_mn, users: 8, antennas: 2, t: 6}
    - {name: access_cyclic, users: 8, reach: 2, t: 1}
    - {name: access_cyclic, users: 8, reach: 2, t: 2}
    - {name: access_cyclic, users: 8, reach: 2, t: 3}
    - {name: access_cyclic, users: 8, reach: 2, t: 4}
