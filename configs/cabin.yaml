# Films on an aircraft: how fast must the shared link be, so that none of 50 seats ever stalls?
# `ccemu advise configs/cabin.yaml` chooses the array anew. Each seat has a fifth of the library in its cache.
name: cabin
engine: count    # 180 GB of films are counted, not sent
scheme: {name: best, users: 50, memory: 1/5, max_subpacketization: 1000}
library: {files: 100, file_size: 1.8 GB}
playback: {bitrate: 4 Mbit/s}
demands: {zipf: 0.8, busy: 70%, duration: 4 h}
cache: {policy: tiered, size: 20%}
