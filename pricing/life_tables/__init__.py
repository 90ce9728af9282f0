"""Life tables as their publishers write them, found by their shape.

`scanning` finds every series of figures by age, `choosing` picks those that were asked for, and
`rates` checks each and makes it a column of q. `reading` is the way in.
"""
