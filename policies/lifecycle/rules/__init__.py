"""The events, and what they and passing days do to a contract, one module a topic.

A rule checks everything before it changes anything, so a rejected event leaves no trace.
"""
