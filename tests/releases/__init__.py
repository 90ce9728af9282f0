"""A small database of each release, with the answers that it gave. Every later release opens them.

`python -m tests.releases` adds this release's. A released folder is never changed.
"""
