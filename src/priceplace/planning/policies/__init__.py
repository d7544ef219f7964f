"""The interface of a policy, and the recommended one."""
