"""What each release stored, answered and offered, and the tests that none of it is lost.

`python -m tests.releases.hold COMMIT` adds a release to `held/`; the tests find it there.
"""
