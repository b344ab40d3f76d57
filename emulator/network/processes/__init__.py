"""Starting and stopping user processes, and the machine's limits on them. Start at `user_processes.py`."""
