"""Binary files, one format a module. Each gives its sheets or variables, among which `parts.py` chooses."""
