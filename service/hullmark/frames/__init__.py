"""From a caller's data frame to a job's request, and from its tables back to frames.

`hullmark_client` ships this package too, so it imports only itself and the standard library.
"""
