"""The swap: admit each member's file once, settle who gets how many, and deliver.

`admit` turns a file into a `Stock` of ordered records, `settle` turns counts into a `Settlement`, and
`swap` writes the round's folder from the two. `publish` makes that folder appear whole.
"""
