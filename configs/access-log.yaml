# A generated web log behind nine caches. `ccemu advise access-log.yaml` looks for the best scheme for it.
name: access-log
scheme: {name: mn, users: 9, t: 3}
demands: {trace: access.log.gz, window: 1 min, history: 50%}
cache: {policy: tiered, size: 25%}
