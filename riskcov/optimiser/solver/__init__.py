"""The convex problems. Only this package imports cvxpy, and it is imported at the first solve."""
