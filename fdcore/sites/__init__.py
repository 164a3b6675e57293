"""From a user's file of sites to a layout.

`reader` turns a file into sites: `formats` finds its table, `coordinates` the places in that table, and
`merging` joins rows. `placement` puts the sites in an area, `account` says what was read, and
`library` holds all that for one config.
Import the modules by name: the reader loads pandas and pyproj, which a run without sites never needs.
"""
