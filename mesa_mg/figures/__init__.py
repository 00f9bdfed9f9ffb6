"""The paper's eight figures, and the report that checks its claims."""
